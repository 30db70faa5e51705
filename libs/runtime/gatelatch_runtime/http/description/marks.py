"""What a handler or a struct tells the reference where its types do not. None of it changes what a request may hold."""

from dataclasses import dataclass
from typing import Any

from msgspec import Meta, Struct

READS = "reads"
DOCUMENTED_AS = "documented_as"


@dataclass(frozen=True)
class Reads:
    body: type[Struct] | None = None
    form: type[Struct] | None = None
    query: type[Struct] | None = None
    headers: type[Struct] | None = None


def reads(**parts: type[Struct]) -> dict[str, Any]:
    """The `opt` of a handler that reads its `body`, `form`, `query` or `headers` by hand. It keeps its fast path."""
    return {READS: Reads(**parts)}


def documented_as(kind: Any, *, patch: bool = False) -> Meta:
    """For a field that is decoded loosely, and checked as `kind` later. With `patch`, it is a merge patch of one."""
    return Meta(extra={DOCUMENTED_AS: (kind, patch)})


class Case:
    """One way to fill a struct whose handler demands more than its type does. The struct lists them in `cases`.

    `Case("email", "code", provider="email_otp")` says that with this provider, those two optional fields are needed.
    No body may fit two cases.
    """

    def __init__(self, *needs: str, **when: str | tuple[str, ...]) -> None:
        self.needs = needs
        self.when = {name: [values] if isinstance(values, str) else list(values) for name, values in when.items()}

"""What the readers of tables and of JSON have in common."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

# Takes a message, and the line that it is about.
Warn = Callable[[str, int | None], None]


class BadRow(Exception):
    """Why one row cannot go in. It names columns, and never quotes what could be a secret."""


class Record(NamedTuple):
    line: int
    fields: dict[str, Any]
    is_from_table: bool


class Failure(NamedTuple):
    line: int
    reason: str


@lru_cache(maxsize=1024)
def column_key(name: str) -> str:
    """The same for `emailVerified`, `email_verified` and `E-Mail Verified`."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def shown(name: str) -> str:
    """A file's own text, fit for a terminal."""
    return "`" + "".join(char if char.isprintable() else "?" for char in name[:40]) + "`"

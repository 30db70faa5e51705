from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True, kw_only=True)
class Options:
    """What the user says about a file, because the file itself cannot."""

    accounts: Path | None = None
    trust_emails: bool = False
    id_prefix: str = ""
    encoding: str | None = None
    date_order: str | None = None
    phone_region: str | None = None
    signer_key: str | None = field(default=None, repr=False)
    salt_separator: str | None = None
    rounds: int | None = None
    mem_cost: int | None = None

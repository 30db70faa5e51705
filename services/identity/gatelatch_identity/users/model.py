from datetime import UTC, datetime
from typing import Any, Literal
from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.values import Email, Phone

FactorKind = Literal["totp", "email", "sms"]


class User(Struct, frozen=True):
    id: UUID
    anonymous_id: str
    external_id: str | None
    is_anonymous: bool
    email: Email | None
    email_verified: bool
    phone: Phone | None
    password_hash: str | None
    password_from_mail: bool
    credentials_epoch: int
    banned_until: datetime | None
    display_name: str
    username: str | None
    given_name: str | None
    surname: str | None
    contact_phone: str | None
    roles: list[str]
    avatar_url: str | None
    timezone: str | None
    properties: dict[str, Any]
    created_at: datetime
    updated_at: datetime
    linked_at: datetime | None
    last_seen_at: datetime
    # Provider, subject and address of each linked account.
    identities: list[tuple[str, str, str | None]]
    factors: list[FactorKind]
    passkeys: int

    @property
    def is_banned(self) -> bool:
        return self.banned_until is not None and self.banned_until > datetime.now(UTC)

    @property
    def has_other_proof(self) -> bool:
        """Whether someone has proven a tie to this account in another way than by its email."""
        return bool(self.phone or self.identities)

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
    challenges_valid_from: datetime | None
    email_since: datetime | None
    phone_since: datetime | None
    password_since: datetime | None
    backup_codes_since: datetime | None
    email_added_later: bool
    previous_email: Email | None
    previous_email_verified: bool
    email_assigned: bool
    admin_set_password_at: datetime | None
    pending_email: Email | None
    known_networks: list[str]
    # Provider, subject, address and time of each linked account.
    identities: list[tuple[str, str, str | None, datetime]]
    # Kind, address and time of each confirmed factor.
    enrolled: list[tuple[FactorKind, str | None, datetime]]
    # Id, name and time of each.
    passkeys: list[tuple[UUID, str, datetime]]

    @property
    def factors(self) -> list[FactorKind]:
        return [kind for kind, _, _ in self.enrolled]

    @property
    def email_is_trusted(self) -> bool:
        """Whether whoever proves the address is the account's owner."""
        return self.email_verified or self.email_assigned

    @property
    def is_banned(self) -> bool:
        return self.banned_until is not None and self.banned_until > datetime.now(UTC)

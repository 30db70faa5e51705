"""A user with everything that moves between installations. One line of an export is one of these."""

from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from msgspec import Struct


class PortableIdentity(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    provider: str
    subject: str
    email: str | None = None


class PortableFactor(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    kind: Literal["totp", "email", "sms"]
    # Base32, for TOTP.
    secret: str | None = None
    address: str | None = None


class PortableUser(Struct, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    id: UUID | None = None
    # The source's id, where that is no UUID.
    external_id: str | None = None
    anonymous_id: str | None = None
    is_anonymous: bool = False
    email: str | None = None
    email_verified: bool = False
    # A proven number signs the user in. Any other is only part of the profile.
    phone: str | None = None
    contact_phone: str | None = None
    # In one of the self-describing forms of `password_hashes.py`.
    password_hash: str | None = None
    display_name: str | None = None
    username: str | None = None
    given_name: str | None = None
    surname: str | None = None
    avatar_url: str | None = None
    timezone: str | None = None
    roles: list[str] | None = None
    properties: dict[str, Any] = {}
    banned_until: datetime | None = None
    created_at: datetime | None = None
    last_seen_at: datetime | None = None
    identities: list[PortableIdentity] = []
    factors: list[PortableFactor] = []

"""A user with everything that moves between installations. One line of an export is one of these."""

from datetime import datetime
from typing import Annotated, Any, Literal
from uuid import UUID

from msgspec import Meta, Struct

from gatelatch_contracts.messages.users import Roles

# What one request of an import can hold.
MAX_BATCH_USERS = 1000
MAX_BATCH_BYTES = 4 * 1024 * 1024

# For one user. The length is WebAuthn's limit.
MAX_PASSKEYS = 20
MAX_IDENTITIES = 100
MAX_CREDENTIAL_ID_BYTES = 1023

_Bytes32 = Annotated[bytes, Meta(min_length=32, max_length=32)]


class PortableIdentity(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    provider: str
    subject: str
    email: str | None = None


class PortableFactor(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    kind: Literal["totp", "email", "sms"]
    # Base32, for TOTP.
    secret: str | None = None
    address: str | None = None


class PortableBackupCodes(Struct, frozen=True, forbid_unknown_fields=True):
    """The HMAC-SHA-256 of each unused code, in lower case and without its dash, under a key that only they share."""

    key: _Bytes32
    digests: Annotated[list[_Bytes32], Meta(max_length=20)]


class PortablePasskey(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    credential_id: Annotated[bytes, Meta(min_length=1, max_length=MAX_CREDENTIAL_ID_BYTES)]
    # In COSE form, as the authenticator gave it.
    public_key: Annotated[bytes, Meta(min_length=1, max_length=4096)]
    name: str
    sign_count: Annotated[int, Meta(ge=0, lt=2**32)] = 0
    backed_up: bool = False
    created_at: datetime | None = None
    last_used_at: datetime | None = None


class PortableUser(Struct, kw_only=True, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    id: UUID | None = None
    # The source's id, where that is no UUID.
    external_id: str | None = None
    anonymous_id: str | None = None
    is_anonymous: bool = False
    email: str | None = None
    email_verified: bool = False
    # For an unverified address: the account had a way in before it, so proving it does not give the account.
    email_added_later: bool = False
    # Where the account goes back to if its unverified address turns out to be someone else's.
    previous_email: str | None = None
    previous_email_verified: bool = False
    # A proven number signs the user in. Any other is only part of the profile.
    phone: str | None = None
    contact_phone: str | None = None
    # In one of the self-describing forms of `password_hashes.py`.
    password_hash: str | None = None
    # The password was set by a mailed link, so a mailed code does not count as a second factor beside it.
    password_from_mail: bool = False
    display_name: str | None = None
    username: str | None = None
    given_name: str | None = None
    surname: str | None = None
    avatar_url: str | None = None
    timezone: str | None = None
    roles: Roles | None = None
    properties: dict[str, Any] = {}
    banned_until: datetime | None = None
    created_at: datetime | None = None
    updated_at: datetime | None = None
    # When a guest became a full user.
    linked_at: datetime | None = None
    last_seen_at: datetime | None = None
    identities: list[PortableIdentity] = []
    factors: list[PortableFactor] = []
    backup_codes: PortableBackupCodes | None = None
    passkeys: Annotated[list[PortablePasskey], Meta(max_length=MAX_PASSKEYS)] = []

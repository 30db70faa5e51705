"""One row of an import, checked and turned into the user that would be stored."""

import base64
import re
from datetime import UTC, datetime
from typing import Any
from uuid import UUID, uuid4

import msgspec
from msgspec import Raw, Struct

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.password_hashes import parse_hash
from gatelatch_contracts.portable import MAX_IDENTITIES, PortableFactor, PortableIdentity, PortablePasskey, PortableUser
from gatelatch_contracts.values import (
    parse_email,
    parse_name,
    parse_optional_name,
    parse_phone,
    parse_timezone,
    parse_username,
    parse_web_url,
    required,
    username_key,
)
from gatelatch_identity.users.names import generated_name
from gatelatch_identity.users.records import DEFAULT_ROLES, MAX_PROPERTIES_BYTES, new_anonymous_id

_MAX_REASON_LENGTH = 300
# For someone who has never been seen, so that an import does not use up the cap on active users.
_NEVER = datetime(1970, 1, 1, tzinfo=UTC)

_decode = msgspec.json.Decoder(PortableUser).decode

# A column and its value, which only one user can have. An identity's value is its provider, a space and its subject.
Key = tuple[str, str]


# Untracked, and with tuples: thousands of tracked objects a batch set off full collections, which stall every request.
class Row(Struct, gc=False):
    index: int
    id: UUID
    user: PortableUser
    # If a user has any of these, this row is that user.
    known_by: tuple[Key, ...]
    # What must be free for it, in the order in which other transactions lock these.
    claims: tuple[Key, ...]


def parse_row(index: int, raw: Raw, now: datetime) -> Row:
    try:
        user = _decode(raw)
    except msgspec.DecodeError as error:
        raise InvalidInput(f"{str(error)[:_MAX_REASON_LENGTH]}.") from None
    _parse_credentials(user)
    _parse_profile(user)
    _parse_times(user, now)
    _parse_passkeys(user, now)

    external_id = _keys(external_id=user.external_id)
    ids = _keys(id=str(user.id) if user.id else None) + external_id
    addresses = _keys(email=user.email, phone=user.phone)
    identities = [("identity", f"{identity.provider} {identity.subject}") for identity in user.identities]
    username = _keys(username_key=user.username and username_key(user.username))
    if not (known_by := ids or addresses or identities or username):
        raise InvalidInput("The user needs an id, an external_id, an email, a phone, an identity or a username.")
    passkeys = [("passkey", passkey.credential_id.hex()) for passkey in user.passkeys]
    user.id = user.id or uuid4()
    return Row(index, user.id, user, tuple(known_by), (*identities, *addresses, *username, *external_id, *passkeys))


def _keys(**values: str | None) -> list[Key]:
    return [(column, value) for column, value in values.items() if value]


def _parse_credentials(user: PortableUser) -> None:
    user.external_id = _label(user.external_id, "external_id", 255) if user.external_id else None
    user.anonymous_id = _label(user.anonymous_id or new_anonymous_id(), "anonymous_id", 100)
    user.email = parse_email(user.email) if user.email else None
    user.email_verified = user.email_verified and user.email is not None
    is_claim = user.email is not None and not user.email_verified
    user.previous_email = (
        parse_email(user.previous_email, "previous_email") if is_claim and user.previous_email else None
    )
    user.previous_email_verified = user.previous_email_verified and user.previous_email is not None
    user.email_added_later = (is_claim and user.email_added_later) or user.previous_email is not None
    user.phone = parse_phone(user.phone) if user.phone else None
    user.password_hash = parse_hash(user.password_hash) if user.password_hash else None
    if len(user.identities) > MAX_IDENTITIES:
        raise InvalidInput(f"A user can have at most {MAX_IDENTITIES} identities.")
    if user.roles is None:
        user.roles = [*DEFAULT_ROLES]
    user.identities = list({(one.provider, one.subject): one for one in map(_identity, user.identities)}.values())
    if len({factor.kind for factor in user.factors}) < len(user.factors):
        raise InvalidInput("`factors` can hold only one of each kind.")
    user.factors = [_factor(factor, user) for factor in user.factors]
    if user.backup_codes and not user.factors:
        raise InvalidInput("`backup_codes` need a factor to stand in for.")


def _parse_profile(user: PortableUser) -> None:
    user.display_name = parse_optional_name(user.display_name, "display_name") or generated_name()
    user.given_name = parse_optional_name(user.given_name, "given_name")
    user.surname = parse_optional_name(user.surname, "surname")
    user.username = parse_username(user.username, "username") if user.username else None
    user.contact_phone = parse_phone(user.contact_phone, "contact_phone") if user.contact_phone else None
    user.avatar_url = parse_web_url(user.avatar_url, "avatar_url") if user.avatar_url else None
    user.timezone = parse_timezone(user.timezone) if user.timezone else None
    if user.properties and len(msgspec.json.encode(_as_stored(user.properties))) > MAX_PROPERTIES_BYTES:
        raise InvalidInput(f"`properties` must be at most {MAX_PROPERTIES_BYTES // 1024} KiB.")


def _parse_times(user: PortableUser, now: datetime) -> None:
    user.banned_until = _moment(user.banned_until, "banned_until")
    user.linked_at = _moment(user.linked_at, "linked_at")
    user.updated_at = _moment(user.updated_at, "updated_at") or now
    created_at = _moment(user.created_at, "created_at")
    # A guest who has been idle for long is deleted.
    user.last_seen_at = _moment(user.last_seen_at, "last_seen_at") or (
        now if user.is_anonymous else created_at or _NEVER
    )
    user.created_at = created_at or now


def _parse_passkeys(user: PortableUser, now: datetime) -> None:
    if not user.passkeys:
        return
    if user.id is None:
        raise InvalidInput("`passkeys` need the user's `id`, because each authenticator holds it.")
    if len({passkey.credential_id for passkey in user.passkeys}) < len(user.passkeys):
        raise InvalidInput("`passkeys` holds the same `credential_id` twice.")
    user.passkeys = [_passkey(passkey, now) for passkey in user.passkeys]


def _passkey(given: PortablePasskey, now: datetime) -> PortablePasskey:
    return msgspec.structs.replace(
        given,
        name=parse_name(given.name, "passkeys.name"),
        created_at=_moment(given.created_at, "passkeys.created_at") or now,
        last_used_at=_moment(given.last_used_at, "passkeys.last_used_at"),
    )


def _label(raw: str, field: str, max_length: int) -> str:
    if len(text := required(raw, field)) > max_length or not text.isprintable():
        raise InvalidInput(f"`{field}` must be one line of at most {max_length} characters.")
    return text


def _identity(given: PortableIdentity) -> PortableIdentity:
    if " " in (provider := _label(given.provider, "identities.provider", 100)):
        raise InvalidInput("`identities.provider` must be one word, such as google.")
    email = parse_email(given.email, "identities.email") if given.email else None
    return PortableIdentity(provider, _label(given.subject, "identities.subject", 255), email)


def _factor(given: PortableFactor, user: PortableUser) -> PortableFactor:
    match given.kind:
        case "totp":
            return PortableFactor("totp", secret=_totp_secret(given.secret or ""))
        case "email":
            return PortableFactor("email", address=parse_email(given.address or user.email or "", "factors.address"))
        case "sms":
            return PortableFactor("sms", address=parse_phone(given.address or user.phone or "", "factors.address"))


def _totp_secret(raw: str) -> str:
    secret = re.sub(r"[\s=-]", "", raw).upper()
    try:
        if 10 <= len(base64.b32decode(secret + "=" * (-len(secret) % 8))) <= 128:
            return secret
    except ValueError:
        pass
    raise InvalidInput("A TOTP factor's `secret` must be 10 to 128 bytes in base32.")


def _moment(given: datetime | None, field: str) -> datetime | None:
    if given is None:
        return None
    if given.tzinfo is None:
        raise InvalidInput(f"`{field}` needs a time zone, as in 2024-05-01T12:00:00Z.")
    try:
        return given.astimezone(UTC)
    except OverflowError:
        raise InvalidInput(f"`{field}` must be within the years 1 to 9999.") from None


def _as_stored(value: Any) -> Any:
    """PostgreSQL writes 1e308 out in full."""
    if isinstance(value, dict):
        return {key: _as_stored(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_stored(item) for item in value]
    return int(value) if isinstance(value, float) and abs(value) >= 1e16 else value

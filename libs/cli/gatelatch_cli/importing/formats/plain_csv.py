"""A table of anyone's making, or our own CSV export."""

from gatelatch_cli.formula_guard import unguarded
from gatelatch_cli.importing.row import Row
from gatelatch_cli.importing.users import (
    Format,
    email_verified,
    new_user,
    totp_factors,
)
from gatelatch_contracts.messages.users import FOR_EVER
from gatelatch_contracts.portable import PortableUser

_EMAIL = ("email", "email_address", "mail")
_VERIFIED = ("email_verified", "verified")
_PHONE = ("phone", "phone_number", "mobile")
_HASH = ("password_hash", "password", "hash")
_NAME = ("display_name", "name", "full_name")
_GIVEN_NAME = ("given_name", "first_name")
_SURNAME = ("surname", "last_name", "family_name")
_LAST_SEEN = ("last_seen_at", "last_login", "last_sign_in_at")


def _convert(row: Row, _accounts: list[Row]) -> PortableUser:
    if row.record.is_from_table:
        cells = row.record.fields
        row = row.nested({name: unguarded(cell) for name, cell in cells.items()}, True)
    is_banned = (
        row.flag("banned") or row.flag("disabled") or not row.flag("active", "is_active", "enabled", default=True)
    )
    user = new_user(
        row,
        row.identifier("id", "user_id"),
        anonymous_id=row.text("anonymous_id"),
        is_anonymous=row.flag("is_anonymous"),
        email=row.text(*_EMAIL),
        email_verified=email_verified(row, *_VERIFIED),
        **_phones(row),
        password_hash=row.text(*_HASH),
        display_name=row.words(*_NAME),
        username=row.words("username"),
        given_name=row.words(*_GIVEN_NAME),
        surname=row.words(*_SURNAME),
        avatar_url=row.text("avatar_url", "picture"),
        timezone=row.text("timezone"),
        # A blank cell gives the default role, and an empty list gives none.
        roles=row.texts("roles", "role") if row.value("roles", "role") is not None else None,
        properties=row.mapping("properties", "metadata"),
        banned_until=row.date("banned_until") or (FOR_EVER if is_banned else None),
        created_at=row.date("created_at", "created"),
        last_seen_at=row.date(*_LAST_SEEN),
        factors=totp_factors(row.text("totp_secret")),
    )
    if external_id := row.identifier("external_id"):
        if user.external_id:
            row.warn("Where `id` is no UUID and there is an `external_id`, only the latter is kept.")
        user.external_id = row.options.id_prefix + external_id
    return user


def _phones(row: Row) -> dict[str, str | None]:
    number = row.phone(*_PHONE, has_country_code=False)
    contact = row.phone("contact_phone", has_country_code=False)
    # A file with both columns, as our export is, keeps its unproven numbers in the second.
    if row.flag("phone_verified", default=row.has("contact_phone") and not row.has("phone_verified")):
        return {"phone": number, "contact_phone": contact}
    if number and not row.has("phone_verified"):
        row.warn("The file has no `phone_verified`, so its numbers go to `contact_phone` and sign no one in.")
    return {"contact_phone": contact or number}


FORMAT = Format(
    _convert,
    " ".join((*_EMAIL, *_VERIFIED, *_PHONE, *_HASH, *_NAME, *_GIVEN_NAME, *_SURNAME, *_LAST_SEEN))
    + """ id user_id external_id anonymous_id is_anonymous phone_verified contact_phone username avatar_url picture
    timezone roles role properties metadata banned disabled active is_active enabled banned_until created_at created
    updated_at totp_secret""",
)

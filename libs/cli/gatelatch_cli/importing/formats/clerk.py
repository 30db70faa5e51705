"""The CSV from Clerk's dashboard."""

import re

from gatelatch_cli.importing.records import BadRow
from gatelatch_cli.importing.row import Row
from gatelatch_cli.importing.users import (
    Format,
    lacks_verified_mark,
    new_user,
    phone_fields,
    totp_factors,
    with_app_metadata,
)
from gatelatch_contracts import password_hashes
from gatelatch_contracts.messages.users import FOR_EVER
from gatelatch_contracts.portable import PortableUser

_SELF_DESCRIBING = ("bcrypt", "argon2i", "argon2id", "bcrypt_sha256_django", "pbkdf2_sha256_django")


def _convert(row: Row, _accounts: list[Row]) -> PortableUser:
    verified_emails = [address.lower() for address in row.texts("verified_email_addresses")]
    emails = [*verified_emails, *(address.lower() for address in row.texts("unverified_email_addresses"))]
    email = row.text("primary_email_address") or next(iter(emails), None)
    verified_phones = _phones(row, "verified_phone_numbers")
    phones = [*verified_phones, *_phones(row, "unverified_phone_numbers")]
    phone = row.phone("primary_phone_number") or next(iter(phones), None)
    if len(emails) > 1 or len(phones) > 1:
        row.warn("A user has one email address and one phone number here. Only the primary ones are kept.")
    if row.value("private_metadata"):
        row.warn("`private_metadata` is left out, because users can read their properties.")
    is_unmarked = lacks_verified_mark(row, "verified_email_addresses")
    return new_user(
        row,
        row.identifier("id"),
        email=email,
        email_verified=row.options.trust_emails if is_unmarked else (email or "").lower() in verified_emails,
        **phone_fields(phone, _digits(phone or "") in map(_digits, verified_phones)),
        password_hash=_password_hash(row),
        username=row.words("username"),
        given_name=row.words("first_name"),
        surname=row.words("last_name"),
        properties=with_app_metadata(row, row.mapping("unsafe_metadata"), row.mapping("public_metadata")),
        banned_until=FOR_EVER if row.flag("banned") else None,
        created_at=row.date("created_at"),
        last_seen_at=row.date("last_sign_in_at"),
        factors=totp_factors(row.text("totp_secret")),
    )


def _phones(row: Row, column: str) -> list[str]:
    return [row.with_country_code(number.removeprefix("'"), column) for number in row.texts(column)]


def _digits(number: str) -> str:
    return re.sub(r"\D", "", number)


def _password_hash(row: Row) -> str | None:
    digest, hasher = row.text("password_digest"), (row.text("password_hasher") or "bcrypt").lower()
    if digest is None or hasher in _SELF_DESCRIBING:
        return digest
    if hasher != "scrypt_firebase":
        # A row whose cells are out of place may have the hash here.
        name = f"`{hasher}`" if re.fullmatch(r"[a-z][a-z0-9_]{1,23}", hasher) else "that it names"
        raise BadRow(f"The `password_hasher` {name} is not supported. Empty `password_digest` to import it without.")
    names = ("hash", "salt", "signer key", "separator", "rounds", "memory cost")
    parts = row.nested(dict(zip(names, digest.split("$"), strict=False)))
    return password_hashes.firebase_scrypt(
        signer_key=parts.binary("signer key"),
        separator=parts.binary("separator"),
        rounds=parts.integer("rounds"),
        mem_cost=parts.integer("memory cost"),
        salt=parts.binary("salt"),
        key=parts.binary("hash"),
    )


FORMAT = Format(
    _convert,
    """id first_name last_name username primary_email_address primary_phone_number verified_email_addresses
    unverified_email_addresses verified_phone_numbers unverified_phone_numbers totp_secret password_digest
    password_hasher unsafe_metadata public_metadata private_metadata banned created_at last_sign_in_at updated_at""",
)

"""`firebase auth:export`, as JSON or CSV."""

from functools import lru_cache

from gatelatch_cli.importing.identities import SourceIdentity, identities
from gatelatch_cli.importing.options import Options
from gatelatch_cli.importing.records import BadRow
from gatelatch_cli.importing.row import Row, decode_base64
from gatelatch_cli.importing.users import (
    Format,
    new_user,
    with_app_metadata,
)
from gatelatch_contracts import password_hashes
from gatelatch_contracts.messages.users import FOR_EVER
from gatelatch_contracts.portable import PortableFactor, PortableUser
from gatelatch_runtime.variables import StartupError

_CSV_PROVIDERS = ("google", "facebook", "twitter", "github")
_CSV_COLUMNS = (
    *("localId", "email", "emailVerified", "passwordHash", "salt", "displayName", "photoUrl"),
    *(f"{provider} {part}" for provider in _CSV_PROVIDERS for part in ("id", "email", "name", "photo")),
    *("createdAt", "lastSignedInAt", "phoneNumber", "disabled", "customAttributes"),
)
# What the API gives a caller who may not see hashes.
_REDACTED = b"REDACTED"


def _convert(row: Row, _accounts: list[Row]) -> PortableUser:
    if not (uid := row.identifier("localId")):
        raise BadRow("It has no `localId`.")
    social = _social_accounts(row)
    email, phone = row.text("email"), row.phone("phoneNumber")
    return new_user(
        row,
        uid,
        is_anonymous=not (email or phone or social),
        email=email,
        email_verified=row.flag("emailVerified"),
        phone=phone,
        password_hash=_password_hash(row),
        display_name=row.words("displayName"),
        avatar_url=row.text("photoUrl"),
        properties=with_app_metadata(row, {}, row.mapping("customAttributes")),
        banned_until=FOR_EVER if row.flag("disabled") else None,
        created_at=row.date("createdAt"),
        last_seen_at=row.date("lastSignedInAt", "lastLoginAt"),
        identities=identities(row, social),
        factors=_factors(row),
    )


def _social_accounts(row: Row) -> list[SourceIdentity]:
    if row.record.is_from_table:
        found = ((provider, row.identifier(f"{provider} id")) for provider in _CSV_PROVIDERS)
        return [SourceIdentity(name, subject, row.text(f"{name} email")) for name, subject in found if subject]
    return [
        SourceIdentity(info.text("providerId"), info.identifier("rawId"), info.text("email"))
        for info in row.children("providerUserInfo")
    ]


def _factors(row: Row) -> list[PortableFactor]:
    numbers = [info.phone("phoneInfo") for info in row.children("mfaInfo")]
    if None in numbers:
        row.warn("Firebase exports no TOTP secrets. Users who had one must enrol again.")
    return [PortableFactor("sms", address=number) for number in numbers if number]


def _password_hash(row: Row) -> str | None:
    if not row.text("passwordHash"):
        return None
    signer_key, separator, rounds, mem_cost = _hash_parameters(row.options)
    if (key := row.binary("passwordHash")) == _REDACTED:
        raise BadRow("Its hash is redacted. Export with an account that may read password hashes.")
    if len(key) != len(signer_key):
        raise BadRow("`passwordHash` is not as long as --signer-key, so one of them is cut short.")
    return password_hashes.firebase_scrypt(
        signer_key=signer_key,
        separator=separator,
        rounds=rounds,
        mem_cost=mem_cost,
        salt=row.binary("salt"),
        key=key,
    )


@lru_cache(maxsize=1)
def _hash_parameters(options: Options) -> tuple[bytes, bytes, int, int]:
    if not (options.signer_key and options.salt_separator and options.rounds and options.mem_cost):
        raise StartupError(
            "Firebase's hashes need --signer-key, --salt-separator, --rounds and --mem-cost. They are in its console,"
            " under Authentication, Users, Password hash parameters."
        )
    try:
        signer_key = decode_base64(options.signer_key.strip(" ,"), "--signer-key")
        separator = decode_base64(options.salt_separator.strip(" ,"), "--salt-separator")
    except BadRow as fault:
        raise StartupError(str(fault)) from None
    return signer_key, separator, options.rounds, options.mem_cost


FORMAT = Format(
    _convert, "providerUserInfo mfaInfo lastLoginAt lastRefreshAt passwordUpdatedAt validSince version", _CSV_COLUMNS
)

"""A Keycloak realm's export, or one of its files of users."""

import base64

from gatelatch_cli.importing.identities import SourceIdentity, identities
from gatelatch_cli.importing.records import BadRow, shown
from gatelatch_cli.importing.row import Row
from gatelatch_cli.importing.users import (
    Format,
    new_user,
    totp_factors,
    with_user_role,
)
from gatelatch_contracts import password_hashes
from gatelatch_contracts.messages.users import FOR_EVER
from gatelatch_contracts.portable import PortableFactor, PortableUser
from gatelatch_runtime.variables import StartupError

_PBKDF2_DIGESTS = {"pbkdf2": "sha1", "pbkdf2-sha256": "sha256", "pbkdf2-sha512": "sha512"}
_ARGON2_VERSIONS = {"1.0": 16, "1.3": 19}
_BUILT_IN_ROLES = ("default-roles-", "offline_access", "uma_authorization")


def _convert(row: Row, _accounts: list[Row]) -> PortableUser | None:
    if row.has("realm"):
        raise StartupError("This realm's file has no `users`. Export it with `kc.sh export --users realm_file`.")
    if row.text("serviceAccountClientId"):
        row.warn("Service accounts are left out.")
        return None
    password_hash, factors = None, list[PortableFactor]()
    for credential in row.children("credentials"):
        kind = (credential.text("type") or "").lower()
        if kind not in ("password", "otp"):
            row.warn(f"Credentials of the type {shown(kind)} are left out.")
        elif not credential.value("secretData"):
            raise BadRow("A credential has no `secretData`. The admin API omits it: use `kc.sh export`.")
        elif kind == "password":
            password_hash = _password_hash(credential.child("credentialData"), credential.child("secretData"))
        else:
            factors += _totp(credential.child("credentialData"), credential.child("secretData"))
    if row.flag("totp") and not factors:
        row.warn("The file lacks the secrets of second factors. Use `kc.sh export`, or their users must enrol again.")
    email, username = row.text("email"), row.words("username")
    links = row.children("federatedIdentities")
    return new_user(
        row,
        row.identifier("id"),
        email=email,
        email_verified=row.flag("emailVerified"),
        password_hash=password_hash,
        username=username if username != email else None,
        given_name=row.words("firstName"),
        surname=row.words("lastName"),
        roles=with_user_role(role for role in row.texts("realmRoles") if not role.startswith(_BUILT_IN_ROLES)),
        properties={
            name: values[0] if isinstance(values, list) and len(values) == 1 else values
            for name, values in row.mapping("attributes").items()
        },
        banned_until=None if row.flag("enabled", default=True) else FOR_EVER,
        created_at=row.date("createdTimestamp"),
        identities=identities(
            row, (SourceIdentity(link.text("identityProvider"), link.identifier("userId")) for link in links)
        ),
        factors=factors,
    )


def _password_hash(settings: Row, secret: Row) -> str | None:
    algorithm = settings.text("algorithm") or ""
    if algorithm == "bcrypt":
        return secret.text("value")
    if algorithm != "argon2" and algorithm not in _PBKDF2_DIGESTS:
        raise BadRow(f"The password algorithm {shown(algorithm)} is not supported.")
    iterations, salt, key = settings.integer("hashIterations"), secret.binary("salt"), secret.binary("value")
    if algorithm in _PBKDF2_DIGESTS:
        return password_hashes.pbkdf2(_PBKDF2_DIGESTS[algorithm], iterations, salt, key)
    extra = settings.child("additionalParameters")
    kind, version = "".join(extra.texts("type")), _ARGON2_VERSIONS.get("".join(_listed(extra.value("version"))))
    if kind not in ("id", "i", "d") or version is None:
        raise BadRow("The Argon2 hash has no known `type` and `version`.")
    memory, lanes = extra.integer("memory"), extra.integer("parallelism")
    return password_hashes.argon2(kind, version, memory, iterations, lanes, salt, key)


def _listed(value: object) -> list[str]:
    return [str(item) for item in (value if isinstance(value, list) else [value])]


def _totp(settings: Row, secret: Row) -> list[PortableFactor]:
    kind = settings.text("subType") or "totp", settings.text("algorithm") or "HmacSHA1"
    if (*kind, settings.integer("digits", 6), settings.integer("period", 30)) != ("totp", "HmacSHA1", 6, 30):
        raise BadRow("Its one-time codes are not TOTP with SHA-1, 6 digits and 30 seconds, the only kind supported.")
    if not (value := secret.text("value")):
        raise BadRow("Its TOTP credential has no secret.")
    is_base32 = settings.text("secretEncoding") == "BASE32"
    return totp_factors(value if is_base32 else base64.b32encode(value.encode(errors="replace")).decode())


FORMAT = Format(
    _convert,
    """id email emailVerified username firstName lastName enabled createdTimestamp attributes credentials realmRoles
    federatedIdentities serviceAccountClientId totp disableableCredentialTypes notBefore access""",
)

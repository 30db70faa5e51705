"""Better Auth's `user` table, with `account` joined, nested or in a second file."""

import re
from contextlib import suppress

import jwt

from gatelatch_cli.importing.identities import SourceIdentity, identities
from gatelatch_cli.importing.row import Row
from gatelatch_cli.importing.users import (
    Accounts,
    Format,
    email_verified,
    new_user,
    phone_fields,
    with_user_role,
)
from gatelatch_contracts import password_hashes
from gatelatch_contracts.messages.users import FOR_EVER
from gatelatch_contracts.portable import PortableUser
from gatelatch_runtime.variables import StartupError

_SCRYPT = re.compile(r"([0-9a-f]{32}):([0-9a-f]{128})")


def _user_id(row: Row) -> str | None:
    return row.identifier("userId", "id")


def _convert(row: Row, accounts: list[Row]) -> PortableUser:
    if not (accounts or row.options.accounts or row.has("accounts", "account", "password")):
        raise StartupError("Passwords are in Better Auth's `account` table. Join it, or give its file as --accounts.")
    if row.flag("twoFactorEnabled"):
        row.warn("Better Auth encrypts TOTP secrets. Users who had one must enrol again.")
    passwords = (each.text("password") for each in (*accounts, row) if each.text("providerId") in ("credential", None))
    is_anonymous = row.flag("isAnonymous")
    return new_user(
        row,
        _user_id(row),
        is_anonymous=is_anonymous,
        # A guest's address is made up.
        email=None if is_anonymous else row.text("email"),
        email_verified=email_verified(row, "emailVerified"),
        **phone_fields(row.phone("phoneNumber", has_country_code=False), row.flag("phoneNumberVerified")),
        password_hash=_password_hash(next(filter(None, passwords), None)),
        display_name=row.words("name"),
        username=row.words("username"),
        avatar_url=row.text("image"),
        roles=with_user_role(row.texts("role")),
        banned_until=(row.date("banExpires") or FOR_EVER) if row.flag("banned") else None,
        created_at=row.date("createdAt"),
        identities=identities(row, map(_social_account, accounts)),
    )


def _password_hash(text: str | None) -> str | None:
    if not (parts := _SCRYPT.fullmatch(text or "")):
        # An app may have set a hash function of its own, such as bcrypt.
        return text
    # The salt is the hex text itself.
    return password_hashes.scrypt(16384, 16, 1, parts[1].encode(), bytes.fromhex(parts[2]), nfkc=True)


def _social_account(account: Row) -> SourceIdentity:
    provider, claims = account.text("providerId"), None
    if provider == "microsoft" and (token := account.text("idToken")):
        # The token expired long ago. It is trusted as much as the rest of the file.
        with suppress(jwt.InvalidTokenError, ValueError):
            claims = account.nested(jwt.decode(token, options={"verify_signature": False}))
    return SourceIdentity(provider, account.identifier("accountId"), claims=claims)


FORMAT = Format(
    _convert,
    """id userId email emailVerified name image username displayUsername phoneNumber phoneNumberVerified role banned
    banReason banExpires isAnonymous twoFactorEnabled createdAt updatedAt accounts account providerId accountId password
    idToken accessToken refreshToken accessTokenExpiresAt refreshTokenExpiresAt scope""",
    accounts=Accounts(_user_id, lambda row: row.identifier("userId"), "providerId", ("accounts", "account")),
)

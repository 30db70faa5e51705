"""An account that a provider has vouched for, and the user that it belongs to."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self

import msgspec

from gatelatch_contracts.errors import InvalidInput, InvalidToken
from gatelatch_contracts.portable import MAX_IDENTITIES
from gatelatch_contracts.values import MAX_NAME_LENGTH, Email, is_web_url, parse_email, parse_optional_name
from gatelatch_identity.lifecycle.changes import update_user
from gatelatch_identity.projects.context import Context
from gatelatch_identity.social.nonces import spend_nonce
from gatelatch_identity.users.records import USER_COLUMNS, Changes, User
from gatelatch_runtime.database.queries import Transaction

_MAX_SUBJECT_LENGTH = 255


def is_true(flag: object) -> bool:
    """Providers send flags as booleans, numbers and strings, and "false" must not count."""
    return str(flag).lower() in ("true", "1")


TOKEN_PURPOSE = "provider token"


@dataclass(frozen=True)
class ProviderToken:
    """A refresh token of Apple's, with all that it takes to revoke it once its user is gone."""

    subject: str
    client_id: str
    refresh_token: str = field(repr=False)


@dataclass(frozen=True)
class SocialAccount:
    wire_name = "SocialAccount"
    provider: str
    subject: str
    email: Email | None
    email_is_proven: bool
    # For a user who is new.
    profile: Changes
    nonce: str | None = None
    token: ProviderToken | None = None

    @classmethod
    def parse(
        cls, provider: str, subject: object, email: object, vouched: bool, name: object = None, picture: object = None
    ) -> Self:
        """Only the id must be usable. A strange name or address is left out."""
        subject = str(subject) if type(subject) in (str, int) else ""
        if not (0 < len(subject) <= _MAX_SUBJECT_LENGTH and subject.isprintable()):
            raise InvalidToken("The provider did not say who the user is.")
        address, profile = None, Changes()
        with suppress(InvalidInput):
            # Normalising can turn a look-alike letter into ASCII, and the provider vouched for the look-alike.
            if isinstance(email, str) and (parsed := parse_email(email)).isascii() == email.isascii():
                address = parsed
        with suppress(InvalidInput, UnicodeError):
            if isinstance(name, str) and (shown := parse_optional_name(name[:MAX_NAME_LENGTH], "name")):
                profile["display_name"] = shown.encode().decode()
        if isinstance(picture, str) and is_web_url(picture):
            profile["avatar_url"] = picture
        return cls(provider, subject, address, vouched and address is not None, profile)


async def lock_account_owner(tx: Transaction, account: SocialAccount) -> User | None:
    """It also spends the account's nonce, so a sign-in or link that is refused leaves that unspent."""
    if account.nonce:
        await spend_nonce(tx, account.nonce)
    await tx.lock(f"identity {account.provider} {account.subject}")
    row = await tx.row(
        f"""SELECT {USER_COLUMNS} FROM identities i JOIN users ON users.id = i.user_id
            WHERE provider = $1 AND subject = $2""",
        account.provider,
        account.subject,
    )
    return User(*row) if row else None


async def attach_account(ctx: Context, tx: Transaction, user: User, account: SocialAccount) -> User:
    if len(user.identities) >= MAX_IDENTITIES:
        raise InvalidInput(f"A user has at most {MAX_IDENTITIES} linked accounts. Unlink one first.")
    await tx.execute(
        "INSERT INTO identities (provider, subject, user_id, email) VALUES ($1, $2, $3, $4)",
        account.provider,
        account.subject,
        user.id,
        account.email,
    )
    await keep_provider_token(ctx, tx, account)
    return await update_user(ctx, tx, user, is_anonymous=False)


async def keep_provider_token(ctx: Context, tx: Transaction, account: SocialAccount) -> None:
    if account.token:
        sealed = ctx.process.keyring.seal(msgspec.json.encode(account.token), TOKEN_PURPOSE)
        sql = "UPDATE identities SET sealed_token = $3 WHERE provider = $1 AND subject = $2"
        await tx.execute(sql, account.provider, account.subject, sealed)

"""Apple asks that a user's tokens be revoked when their account is deleted. So one is kept, and used only for that."""

from dataclasses import replace
from datetime import timedelta
from urllib.parse import urljoin
from uuid import UUID

import aiohttp
import jwt
import msgspec

from gatelatch_contracts.errors import ProviderFailed
from gatelatch_identity.projects.context import Context
from gatelatch_identity.social.accounts import TOKEN_PURPOSE, ProviderToken, SocialAccount
from gatelatch_identity.social.providers.calls import at, call, is_token
from gatelatch_identity.social.providers.catalogue import PROVIDERS
from gatelatch_identity.social.providers.quirks import apple_secret
from gatelatch_runtime.database.queries import Transaction
from gatelatch_runtime.observability.logs import log

_GIVE_UP_AFTER = timedelta(days=7)
_BATCH = 20
# The pause grows with the row's age, and also keeps other replicas off a row that is being tried.
_TAKE_DUE = f"""UPDATE token_revocations SET due_at = now() + greatest(interval '1 minute', now() - created_at)
                WHERE id = ANY (ARRAY(SELECT id FROM token_revocations WHERE due_at <= now()
                                      LIMIT {_BATCH} FOR UPDATE SKIP LOCKED))
                RETURNING id, sealed_token, created_at < now() - $1::interval AS is_last_try"""


def with_apple_token(account: SocialAccount, client_id: str, tokens: object) -> SocialAccount:
    token = at(tokens, "refresh_token")
    return replace(account, token=ProviderToken(account.subject, client_id, token)) if is_token(token) else account


async def with_token_of_code(ctx: Context, account: SocialAccount, client_id: str, code: str) -> SocialAccount:
    """For the code that Apple's own button gives beside the identity token. A failure does not fail the sign-in."""
    try:
        form = {**_credentials(ctx, client_id), "grant_type": "authorization_code", "code": code}
        tokens = await call(ctx, "POST", _token_url(ctx), data=form)
        # It comes straight from Apple, so its signature need not be checked.
        if jwt.decode(str(at(tokens, "id_token")), options={"verify_signature": False}).get("sub") != account.subject:
            raise ProviderFailed("The code is another user's.")
    except (ProviderFailed, jwt.PyJWTError) as failure:
        log.warning("Apple's code gave no token to keep", project_id=ctx.project.id, cause=str(failure))
        return account
    return with_apple_token(account, client_id, tokens)


async def revoke_after_commit(ctx: Context, tx: Transaction, user_id: UUID) -> None:
    """Call it before the user or a linked account is removed. The clean-up takes whatever this leaves."""
    if await tx.value("SELECT true FROM identities WHERE user_id = $1 AND sealed_token IS NOT NULL LIMIT 1", user_id):
        tx.after_commit.append(lambda: ctx.process.tasks.spawn(revoke_due_tokens(ctx)))


async def revoke_due_tokens(ctx: Context) -> None:
    for row in await ctx.db.rows(_TAKE_DUE, _GIVE_UP_AFTER):
        token = msgspec.json.decode(ctx.process.keyring.unseal(row["sealed_token"], TOKEN_PURPOSE), type=ProviderToken)
        try:
            await _revoke(ctx, token)
        except (ProviderFailed, aiohttp.ClientError, TimeoutError, ValueError) as failure:
            cause = failure.message if isinstance(failure, ProviderFailed) else type(failure).__name__
            log.warning("Apple's token was not revoked", project_id=ctx.project.id, cause=cause)
            if not row["is_last_try"]:
                continue
        await ctx.db.execute("DELETE FROM token_revocations WHERE id = $1", row["id"])


async def _revoke(ctx: Context, token: ProviderToken) -> None:
    # Revoking ends the user's whole authorization of the app, which they may have given again since.
    if await ctx.db.value("SELECT true FROM identities WHERE provider = 'apple' AND subject = $1", token.subject):
        return
    form = {**_credentials(ctx, token.client_id), "token": token.refresh_token, "token_type_hint": "refresh_token"}
    url = urljoin(_token_url(ctx), "revoke")
    async with ctx.process.guarded_http.post(url, data=form, allow_redirects=False) as response:
        if response.status != 200:
            raise ProviderFailed(f"Apple answered {response.status}.")


def _token_url(ctx: Context) -> str:
    connection = ctx.settings.oauth.get("apple")
    return (connection and connection.token_url) or PROVIDERS["apple"].token_url


def _credentials(ctx: Context, client_id: str) -> dict[str, str]:
    """Whether or not the redirect flow is enabled, since an app may use only the native button."""
    connection = ctx.settings.oauth.get("apple")
    if connection and connection.private_key and connection.team_id and connection.key_id:
        return {"client_id": client_id, "client_secret": apple_secret(connection, connection.private_key, client_id)}
    if connection and connection.client_secret and connection.client_id == client_id:
        return {"client_id": client_id, "client_secret": connection.client_secret}
    raise ProviderFailed("`oauth.apple` needs `team_id`, `key_id` and `private_key`.")

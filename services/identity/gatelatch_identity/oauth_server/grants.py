"""The token endpoint's three grants."""

import math
from datetime import UTC, datetime

import asyncpg
from msgspec import Struct

from gatelatch_contracts.messages.oauth_clients import OAuthClient
from gatelatch_identity.oauth_server.clients import scopes_within
from gatelatch_identity.oauth_server.errors import InvalidClient, InvalidGrant, UnauthorizedClient
from gatelatch_identity.oauth_server.openid import OPENID_SCOPES, id_token
from gatelatch_identity.oauth_server.tokens import Kind, delete_surplus_tokens, store_token
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.limits import ends_at, why_ended
from gatelatch_identity.users.records import find_user
from gatelatch_runtime.credentials.refresh_rotation import TWO_TABS_SECONDS
from gatelatch_runtime.database.queries import Transaction
from gatelatch_tokens.opaque import token_digest
from gatelatch_tokens.pkce import answers


class Tokens(Struct, omit_defaults=True):
    access_token: str
    token_type: str
    expires_in: int
    scope: str
    refresh_token: str | None = None
    id_token: str | None = None


async def exchange_code(ctx: Context, client: OAuthClient, code: str, redirect_uri: str, verifier: str) -> Tokens:
    async with ctx.db.transaction() as tx:
        grant = await _lock_grant(tx, client, "code", code)
        if grant["redirect_uri"] != redirect_uri or not answers(verifier, grant["code_challenge"]):
            raise InvalidGrant("`redirect_uri` or `code_verifier` does not match the authorization request.")
        if issued_at := await _spend(tx, code):
            return await _issue(ctx, tx, grant, issued_at, grant["scopes"], grant["nonce"])
        await _revoke_if_spent(tx, code, grace_seconds=0)
    raise InvalidGrant  # After the commit, so that the revocation stands.


async def exchange_refresh_token(ctx: Context, client: OAuthClient, refresh_token: str, scope: str) -> Tokens:
    async with ctx.db.transaction() as tx:
        grant = await _lock_grant(tx, client, "refresh", refresh_token)
        if issued_at := await _spend(tx, refresh_token):
            await delete_surplus_tokens(tx, grant["id"])
            return await _issue(ctx, tx, grant, issued_at, scopes_within(scope, grant["scopes"]), None)
        await _revoke_if_spent(tx, refresh_token, TWO_TABS_SECONDS)
    raise InvalidGrant


async def client_credentials(ctx: Context, client: OAuthClient, scope: str) -> Tokens:
    if "client_credentials" not in client.grant_types:
        raise UnauthorizedClient
    # No user stands behind such a token, so it gets a scope about one only by asking.
    scopes = [one for one in scopes_within(scope, client.scopes) if scope or one not in OPENID_SCOPES]
    seconds = ctx.settings.oauth_provider.access_token_duration
    async with ctx.db.transaction() as tx:
        grant_id = await tx.value(
            "INSERT INTO oauth_grants (client_id, scopes) SELECT id, $2 FROM oauth_clients WHERE id = $1 FOR KEY SHARE"
            " RETURNING id",
            client.client_id,
            scopes,
        )
        if grant_id is None:
            raise InvalidClient
        return Tokens(await store_token(tx, grant_id, "access", scopes, seconds), "Bearer", seconds, " ".join(scopes))


async def _lock_grant(tx: Transaction, client: OAuthClient, kind: Kind, token: str) -> asyncpg.Record:
    grant = await tx.row(
        """SELECT * FROM oauth_grants WHERE client_id = $1
           AND id = (SELECT grant_id FROM oauth_tokens WHERE digest = $2 AND kind = $3) FOR UPDATE""",
        client.client_id,
        token_digest(token),
        kind,
    )
    if grant is None:
        raise InvalidGrant
    return grant


async def _spend(tx: Transaction, token: str) -> datetime | None:
    """Gives the time at which the token was issued, if it was still good."""
    issued_at: datetime | None = await tx.value(
        """UPDATE oauth_tokens SET spent_at = now() WHERE digest = $1 AND spent_at IS NULL AND expires_at > now()
           RETURNING created_at""",
        token_digest(token),
    )
    return issued_at


async def _revoke_if_spent(tx: Transaction, token: str, grace_seconds: int) -> None:
    await tx.execute(
        """DELETE FROM oauth_grants USING oauth_tokens
           WHERE id = grant_id AND digest = $1 AND spent_at <= clock_timestamp() - make_interval(secs => $2)""",
        token_digest(token),
        grace_seconds,
    )


async def _issue(
    ctx: Context, tx: Transaction, grant: asyncpg.Record, last_used_at: datetime, scopes: list[str], nonce: str | None
) -> Tokens:
    user = await find_user(tx, "id", grant["user_id"])
    if user is None or why_ended(ctx.settings, user, grant["aal"], grant["created_at"], last_used_at):
        raise InvalidGrant
    lives, now = ctx.settings.oauth_provider, datetime.now(UTC)
    left = math.ceil((ends_at(ctx.settings, user, grant["created_at"], now) - now).total_seconds())
    access_seconds = min(lives.access_token_duration, left)
    return Tokens(
        await store_token(tx, grant["id"], "access", scopes, access_seconds),
        "Bearer",
        access_seconds,
        " ".join(scopes),
        await store_token(tx, grant["id"], "refresh", grant["scopes"], min(lives.refresh_token_duration, left)),
        id_token(ctx, user, grant, scopes, nonce) if "openid" in scopes else None,
    )

"""Codes, access tokens and refresh tokens. They are opaque, and only their digests are stored."""

from datetime import datetime
from typing import Literal
from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.messages.oauth_clients import OAuthClient
from gatelatch_identity.oauth_server.clients import require_oauth_server
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.limits import why_ended
from gatelatch_identity.users.records import User, find_user
from gatelatch_runtime.database.queries import Queries
from gatelatch_tokens.opaque import new_token, token_digest

Kind = Literal["code", "access", "refresh"]

_MAX_TOKENS_OF_A_GRANT = 2000
_PREFIXES = {"code": "gl_ac_", "access": "gl_at_", "refresh": "gl_rt_"}


class LiveToken(Struct, frozen=True):
    user: User | None
    kind: Kind
    client_id: str
    user_id: UUID | None
    scopes: list[str]
    created_at: datetime
    expires_at: datetime


async def store_token(db: Queries, grant_id: UUID, kind: Kind, scopes: list[str], seconds: int) -> str:
    token = _PREFIXES[kind] + new_token()
    await db.execute(
        """INSERT INTO oauth_tokens (digest, grant_id, kind, scopes, expires_at)
           VALUES ($1, $2, $3, $4, now() + make_interval(secs => $5))""",
        token_digest(token),
        grant_id,
        kind,
        scopes,
        seconds,
    )
    return token


async def live_token(ctx: Context, token: str) -> LiveToken | None:
    require_oauth_server(ctx)
    row = await ctx.db.row(
        """SELECT kind, client_id, user_id, t.scopes, t.created_at, expires_at, aal, g.created_at AS granted_at
           FROM oauth_tokens t JOIN oauth_grants g ON id = grant_id
           WHERE digest = $1 AND kind <> 'code' AND spent_at IS NULL AND expires_at > now()""",
        token_digest(token),
    )
    if row is None:
        return None
    user = await find_user(ctx.db, "id", row["user_id"]) if row["user_id"] else None
    if user and why_ended(ctx.settings, user, row["aal"], row["granted_at"], row["created_at"]):
        return None
    return LiveToken(user, *row[:6])


async def end_surplus_grants(ctx: Context, db: Queries, user_id: UUID, client_id: str) -> None:
    """A client gets as many of a user's grants as the user gets sessions. The oldest go."""
    await db.execute(
        """DELETE FROM oauth_grants WHERE id IN (SELECT id FROM oauth_grants WHERE user_id = $1 AND client_id = $2
                                                 ORDER BY created_at DESC OFFSET $3)""",
        user_id,
        client_id,
        ctx.settings.security.max_sessions,
    )


async def delete_surplus_tokens(db: Queries, grant_id: UUID) -> None:
    await db.execute(
        """DELETE FROM oauth_tokens WHERE digest IN (
               SELECT digest FROM oauth_tokens WHERE grant_id = $1 AND kind <> 'code'
               ORDER BY created_at DESC OFFSET $2)""",
        grant_id,
        _MAX_TOKENS_OF_A_GRANT,
    )


async def revoke_token(ctx: Context, client: OAuthClient, token: str) -> None:
    """An access token goes alone, and a refresh token takes its whole grant (RFC 7009, 2.1)."""
    for sql in (
        "DELETE FROM oauth_grants USING oauth_tokens WHERE id = grant_id AND kind = 'refresh'",
        "DELETE FROM oauth_tokens USING oauth_grants WHERE id = grant_id AND kind = 'access'",
    ):
        await ctx.db.execute(f"{sql} AND digest = $1 AND client_id = $2", token_digest(token), client.client_id)


async def delete_expired_tokens(ctx: Context) -> None:
    # A spent code is kept for as long as its grant, so that a replay always revokes.
    await ctx.db.delete_in_batches("oauth_tokens", "expires_at < now() AND kind <> 'code'")
    await ctx.db.delete_in_batches(
        "oauth_grants", "NOT EXISTS (SELECT FROM oauth_tokens WHERE grant_id = id AND expires_at > now())"
    )

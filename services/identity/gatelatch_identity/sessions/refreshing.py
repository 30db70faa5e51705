import time
from uuid import UUID

from gatelatch_contracts.errors import InvalidToken, TokenExpired
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.access_tokens import with_access_token
from gatelatch_identity.sessions.current import live_session
from gatelatch_identity.sessions.ending import end_session
from gatelatch_identity.sessions.model import Session, SignedIn
from gatelatch_identity.users.activity import note_activity
from gatelatch_runtime.database.queries import Queries


async def refresh_session(
    ctx: Context, refresh_token: str, idempotency_key: str | None = None, of_session: UUID | None = None
) -> SignedIn:
    token = ctx.store.refresh_tokens.read(refresh_token)
    if of_session not in (None, token.session_id):
        raise InvalidToken("The two tokens are of different sessions.")
    # With a key it may be a retry, which the rotation answers for as long as the successor lives.
    if token.expires_at <= time.time() and not idempotency_key:
        raise TokenExpired
    # Everything that can fail comes before the rotation, which cannot be taken back.
    session = await live_session(ctx, token.session_id)
    await note_activity(ctx, session.user)
    successor = await ctx.store.refresh_tokens.rotate(
        ctx.db,
        token,
        lifetime=ctx.settings.refresh_token_seconds(ctx.visitor.api),
        reuse_seconds=ctx.settings.refresh_reuse_seconds,
        idempotency_key=idempotency_key,
        end_session=lambda: end_session(ctx, session.id, "refresh_token_reused"),
    )
    return with_access_token(ctx, session, successor.text)


async def check_refreshable(ctx: Context, db: Queries, session: Session, refresh_token: str) -> None:
    """For a request that changes something and then refreshes: it must not do the one and fail the other."""
    sql = "SELECT true FROM sessions WHERE id = $1 AND refresh_digest = $2"
    if not await db.value(sql, session.id, ctx.store.refresh_tokens.read(refresh_token).digest):
        raise InvalidToken

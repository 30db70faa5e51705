from datetime import UTC, datetime, timedelta

from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.access_tokens import with_access_token
from gatelatch_identity.sessions.current import live_session
from gatelatch_identity.sessions.ending import end_session
from gatelatch_identity.sessions.model import SignedIn

_LAST_SEEN_PRECISION = timedelta(minutes=1)


async def refresh_session(ctx: Context, refresh_token: str) -> SignedIn:
    token = ctx.store.refresh_tokens.read(refresh_token)
    # Everything that can fail comes before the rotation, which cannot be taken back.
    session = await live_session(ctx.db, token.session_id)
    if datetime.now(UTC) - session.user.last_seen_at > _LAST_SEEN_PRECISION:
        await ctx.db.execute("UPDATE users SET last_seen_at = now() WHERE id = $1", session.user.id)
    successor = await ctx.store.refresh_tokens.rotate(
        ctx.db,
        token,
        lifetime=ctx.settings.refresh_token_seconds(ctx.visitor.api),
        reuse_seconds=ctx.settings.refresh_reuse_seconds,
        end_session=lambda: end_session(ctx, session.id),
    )
    return with_access_token(ctx, session, successor.text)

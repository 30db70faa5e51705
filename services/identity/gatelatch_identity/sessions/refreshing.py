from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.access_tokens import with_access_token
from gatelatch_identity.sessions.current import live_session
from gatelatch_identity.sessions.ending import end_session
from gatelatch_identity.sessions.model import SignedIn
from gatelatch_identity.users.activity import note_activity


async def refresh_session(ctx: Context, refresh_token: str) -> SignedIn:
    token = ctx.store.refresh_tokens.read(refresh_token)
    # Everything that can fail comes before the rotation, which cannot be taken back.
    session = await live_session(ctx.db, token.session_id)
    await note_activity(ctx, session.user)
    successor = await ctx.store.refresh_tokens.rotate(
        ctx.db,
        token,
        lifetime=ctx.settings.refresh_token_seconds(ctx.visitor.api),
        reuse_seconds=ctx.settings.refresh_reuse_seconds,
        end_session=lambda: end_session(ctx, session.id),
    )
    return with_access_token(ctx, session, successor.text)

from contextlib import suppress
from uuid import UUID

from gatelatch_contracts.errors import Forbidden, InvalidToken, NotFound
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.users.records import User, update_user
from gatelatch_runtime.database import Transaction


async def end_session(ctx: Context, session_id: UUID) -> None:
    """With those that links have added to it: an app keeps one pair of tokens, and forgets the other."""
    await ctx.db.execute(
        """DELETE FROM sessions s USING sessions own
           WHERE own.id = $1 AND s.user_id = own.user_id AND coalesce(s.family, s.id) = coalesce(own.family, own.id)""",
        session_id,
    )


async def log_out(ctx: Context, refresh_token: str) -> None:
    with suppress(InvalidToken):
        await end_session(ctx, ctx.store.refresh_tokens.read(refresh_token).session_id)


async def end_own_session(ctx: Context, user: User, session_id: UUID) -> None:
    owner = await ctx.db.value("SELECT user_id FROM sessions WHERE id = $1", session_id)
    if owner is None:
        raise NotFound("There is no such session.")
    if owner != user.id:
        raise Forbidden("The session is another user's.")
    await ctx.db.execute("DELETE FROM sessions WHERE id = $1", session_id)


async def end_other_sessions(ctx: Context, session: Session) -> None:
    await ctx.db.execute("DELETE FROM sessions WHERE user_id = $1 AND id <> $2", session.user.id, session.id)


async def shut_everyone_out(ctx: Context, tx: Transaction, user: User) -> User:
    """End every session, every sign-in that is under way, and what OAuth clients were granted."""
    user = await update_user(ctx, tx, user, credentials_epoch=user.credentials_epoch + 1)
    await tx.execute("DELETE FROM sessions WHERE user_id = $1", user.id)
    await tx.execute("DELETE FROM oauth_consents WHERE user_id = $1", user.id)
    return user

"""Logout and session revocation."""

from contextlib import suppress
from uuid import UUID

from gatelatch_contracts.errors import Forbidden, InvalidToken, NotFound
from gatelatch_contracts.messages.webhooks import WebhookEvent
from gatelatch_identity.projects.audit import record
from gatelatch_identity.projects.context import Context
from gatelatch_identity.projects.webhooks import publish
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.users.records import User, update_user
from gatelatch_runtime.database.queries import Transaction

_SAME_SIGN_IN = "(user_id, coalesce(family, id)) = (SELECT user_id, coalesce(family, id) FROM sessions WHERE id = $1)"


async def revoke_sessions(ctx: Context, tx: Transaction, reason: str, condition: str, *args: object) -> None:
    ended = await tx.rows(f"DELETE FROM sessions WHERE {condition} RETURNING id, user_id", *args)
    for session_id, user_id in ended:
        about = {"id": session_id, "user_id": user_id, "reason": reason}
        await publish(ctx, tx, WebhookEvent.SESSION_REVOKED, user_id, session=about)
    if ended:
        await record(ctx, tx, WebhookEvent.SESSION_REVOKED, ended[0]["user_id"], reason=reason, sessions=len(ended))


async def end_session(ctx: Context, session_id: UUID, reason: str = "sign_out") -> None:
    """With those that links have added to it: an app keeps one pair of tokens, and forgets the other."""
    async with ctx.db.transaction() as tx:
        await revoke_sessions(ctx, tx, reason, _SAME_SIGN_IN, session_id)


async def log_out(ctx: Context, refresh_token: str) -> None:
    with suppress(InvalidToken):
        await end_session(ctx, ctx.store.refresh_tokens.read(refresh_token).session_id)


async def end_own_session(ctx: Context, user: User, session_id: UUID) -> None:
    async with ctx.db.transaction() as tx:
        owner = await tx.value("SELECT user_id FROM sessions WHERE id = $1", session_id)
        if owner is None:
            raise NotFound("There is no such session.")
        if owner != user.id:
            raise Forbidden("The session is another user's.")
        await revoke_sessions(ctx, tx, "revoked", "id = $1", session_id)


async def end_other_sessions(ctx: Context, session: Session) -> None:
    async with ctx.db.transaction() as tx:
        await revoke_sessions(ctx, tx, "revoked", "user_id = $1 AND id <> $2", session.user.id, session.id)


async def revoke_all_access(ctx: Context, tx: Transaction, user: User, reason: str = "credentials_changed") -> User:
    """End every session, every sign-in that is under way, and what OAuth clients were granted."""
    user = await update_user(ctx, tx, user, credentials_epoch=user.credentials_epoch + 1)
    await revoke_sessions(ctx, tx, reason, "user_id = $1", user.id)
    await tx.execute("DELETE FROM oauth_consents WHERE user_id = $1", user.id)
    return user

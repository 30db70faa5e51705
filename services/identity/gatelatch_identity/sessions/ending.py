"""Logout and session revocation."""

from contextlib import suppress
from uuid import UUID

from gatelatch_contracts.errors import Forbidden, InvalidToken, NotFound
from gatelatch_identity.lifecycle.revocation import SAME_SIGN_IN, revoke_other_sessions, revoke_sessions
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.assurance import check_recent
from gatelatch_identity.sessions.model import Session


async def end_session(ctx: Context, session_id: UUID, reason: str = "sign_out") -> None:
    """With those that links have added to it: an app keeps one pair of tokens, and forgets the other."""
    async with ctx.db.transaction() as tx:
        await revoke_sessions(ctx, tx, reason, SAME_SIGN_IN, session_id)


async def log_out(ctx: Context, refresh_token: str) -> None:
    with suppress(InvalidToken):
        await end_session(ctx, ctx.store.refresh_tokens.read(refresh_token).session_id)


async def end_own_session(ctx: Context, session: Session, session_id: UUID) -> None:
    if session_id != session.id:
        check_recent(ctx, session)
    async with ctx.db.transaction() as tx:
        owner = await tx.value("SELECT user_id FROM sessions WHERE id = $1", session_id)
        if owner is None:
            raise NotFound("There is no such session.")
        if owner != session.user.id:
            raise Forbidden("The session is another user's.")
        await revoke_sessions(ctx, tx, "revoked", "id = $1", session_id)


async def end_other_sessions(ctx: Context, session: Session) -> None:
    check_recent(ctx, session)
    async with ctx.db.transaction() as tx:
        await revoke_other_sessions(ctx, tx, "revoked", session.user.id, session.id)

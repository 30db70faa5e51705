"""Ending sessions and OAuth grants."""

from collections.abc import Iterable
from uuid import UUID

from gatelatch_contracts.messages.webhooks import WebhookEvent
from gatelatch_identity.projects.audit import record
from gatelatch_identity.projects.context import Context
from gatelatch_identity.projects.webhooks import publish
from gatelatch_identity.users.amr import BY_MAIL
from gatelatch_identity.users.credentials import SECOND_STEPS, Credential, Kind
from gatelatch_identity.users.records import User
from gatelatch_runtime.database.queries import Transaction

SAME_SIGN_IN = "(user_id, coalesce(family, id)) = (SELECT user_id, coalesce(family, id) FROM sessions WHERE id = $1)"
_IS_CALLERS = f"coalesce({SAME_SIGN_IN}, false)"


async def revoke_sessions(ctx: Context, tx: Transaction, reason: str, condition: str, *args: object) -> None:
    ended = await tx.rows(f"DELETE FROM sessions WHERE {condition} RETURNING id, user_id", *args)
    for session_id, user_id in ended:
        about = {"id": session_id, "user_id": user_id, "reason": reason}
        await publish(ctx, tx, WebhookEvent.SESSION_REVOKED, user_id, session=about)
    if ended:
        await record(ctx, tx, WebhookEvent.SESSION_REVOKED, ended[0]["user_id"], reason=reason, sessions=len(ended))


async def revoke_other_sessions(ctx: Context, tx: Transaction, reason: str, user_id: UUID, keep: UUID | None) -> None:
    await revoke_sessions(ctx, tx, reason, "user_id = $1 AND id IS DISTINCT FROM $2", user_id, keep)


async def end_sessions_of_ticket(ctx: Context, tx: Transaction, member: User) -> bool:
    """Those of a guest who signed up by a ticket. They last until now, so that a mistyped address can be mended."""
    sql = "SELECT true FROM sessions WHERE user_id = $1 AND ends_at_upgrade LIMIT 1"
    if not await tx.value(sql, member.id):
        return False
    await revoke_other_sessions(ctx, tx, "guest_upgraded", member.id, ctx.visitor.session_id)
    await tx.execute("DELETE FROM oauth_consents WHERE user_id = $1", member.id)
    return True


async def end_what_rests_on(ctx: Context, tx: Transaction, user: User, removed: Iterable[Credential]) -> None:
    """The sessions and grants that these credentials opened. The caller's own session stays, at aal1 if need be."""
    for credential in removed:
        # A session from release 0.1.0 does not say which of several passkeys or social accounts opened it.
        one_of_several = credential.id if credential.kind in (Kind.SOCIAL, Kind.PASSKEY) else None
        methods = BY_MAIL if credential.kind is Kind.EMAIL else [credential.amr]
        rests_on_it = "user_id = $2 AND amr && $3 AND coalesce(credential = $4, true)"
        args = (ctx.visitor.session_id, user.id, methods, one_of_several)
        await revoke_sessions(ctx, tx, "credential_removed", f"{rests_on_it} AND NOT {_IS_CALLERS}", *args)
        if credential.kind in (Kind.PASSKEY, *SECOND_STEPS):
            await tx.execute(f"UPDATE sessions SET aal = 'aal1' WHERE {rests_on_it} AND {_IS_CALLERS}", *args)
        await tx.execute("DELETE FROM oauth_grants WHERE user_id = $1 AND amr && $2", user.id, methods)


async def forget_weak_second_steps(ctx: Context, tx: Transaction, user: User) -> None:
    """For a new factor: a session that passed a second step without earning aal2 has not shown this one."""
    sql = f"UPDATE sessions SET amr = amr[:1] WHERE user_id = $2 AND aal = 'aal1' AND NOT {_IS_CALLERS}"
    await tx.execute(sql, ctx.visitor.session_id, user.id)

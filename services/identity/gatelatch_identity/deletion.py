"""Deleting users, with what every service holds about them."""

from dataclasses import replace
from uuid import UUID

from gatelatch_contracts.messages.erasure import EraseInChallenges, EraseInNotifier
from gatelatch_contracts.messages.webhooks import WebhookEvent
from gatelatch_identity.lifecycle.revocation import revoke_sessions
from gatelatch_identity.projects.audit import record
from gatelatch_identity.projects.context import Context
from gatelatch_identity.projects.webhooks import publish
from gatelatch_identity.sessions.assurance import lock_for_sensitive_change
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.social.apple_tokens import revoke_after_commit
from gatelatch_identity.users.activity import last_seen_precision
from gatelatch_runtime.database.queries import Transaction

_BATCH = 200
# Those that have not passed to someone else since.
_ADDRESSES = """
    SELECT address FROM (SELECT unnest(ARRAY[email, phone, previous_email, pending_email]) FROM users WHERE id = $1
                         UNION SELECT address FROM factors WHERE user_id = $1
                         UNION SELECT earlier_email FROM email_changes WHERE user_id = $1) AS own (address)
    WHERE address IS NOT NULL
      AND NOT EXISTS (SELECT FROM users WHERE id <> $1 AND (email = address OR phone = address))"""


async def erase_user(ctx: Context, tx: Transaction, user_id: UUID) -> None:
    """The user's row must be locked. One audit entry stays, with no more than the id."""
    addresses = tuple(address for (address,) in await tx.rows(_ADDRESSES, user_id))
    await revoke_sessions(ctx, tx, "user_deleted", "user_id = $1", user_id)
    await revoke_after_commit(ctx, tx, user_id)
    await tx.execute("DELETE FROM users WHERE id = $1", user_id)
    await tx.execute("DELETE FROM audit WHERE user_id = $1", user_id)
    await record(ctx, tx, WebhookEvent.USER_DELETED, user_id)
    await publish(ctx, tx, WebhookEvent.USER_DELETED, user_id, user={"id": user_id})
    if addresses:
        await ctx.process.outbox.add(tx, EraseInChallenges(ctx.project.id, user_id, addresses))
    await ctx.process.outbox.add(tx, EraseInNotifier(ctx.project.id, user_id, addresses))


async def delete_own_account(ctx: Context, session: Session) -> None:
    without_origin = replace(ctx, visitor=replace(ctx.visitor, ip="", user_agent=""))
    async with ctx.db.transaction() as tx:
        await erase_user(without_origin, tx, (await lock_for_sensitive_change(ctx, tx, session)).id)


async def delete_idle_guests(ctx: Context) -> int:
    # A guest may have been active for a little longer than the record says.
    idle_seconds, total = ctx.settings.anonymous_retention + last_seen_precision(ctx), 0
    while True:
        async with ctx.db.transaction() as tx:
            idle = await tx.rows(
                f"""SELECT id FROM users WHERE is_anonymous AND last_seen_at < now() - make_interval(secs => $1)
                    LIMIT {_BATCH} FOR UPDATE SKIP LOCKED""",
                idle_seconds,
            )
            for (user_id,) in idle:
                await erase_user(ctx, tx, user_id)
        total += len(idle)
        if len(idle) < _BATCH:
            return total

from datetime import UTC, datetime, timedelta
from uuid import UUID

from gatelatch_contracts.messages.users import FOR_EVER, ManagedUser
from gatelatch_identity.admin.search import lock_existing
from gatelatch_identity.deletion import erase_user
from gatelatch_identity.lifecycle.changes import remove_credentials, update_user
from gatelatch_identity.lifecycle.recovery import recover
from gatelatch_identity.projects.audit import record
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.change_events import managed
from gatelatch_identity.users.credentials import SECOND_STEPS, Kind, of_kind, ways_in
from gatelatch_identity.users.records import User
from gatelatch_runtime.database.queries import Transaction


async def ban(ctx: Context, user_id: UUID, seconds: int | None) -> ManagedUser:
    until = datetime.now(UTC) + timedelta(seconds=seconds) if seconds else FOR_EVER
    async with ctx.db.transaction() as tx:
        user = await recover(ctx, tx, await _lock_for(ctx, tx, user_id, "user.banned"), "banned")
        return managed(await update_user(ctx, tx, user, banned_until=until))


async def unban(ctx: Context, user_id: UUID) -> ManagedUser:
    async with ctx.db.transaction() as tx:
        return managed(
            await update_user(ctx, tx, await _lock_for(ctx, tx, user_id, "user.unbanned"), banned_until=None)
        )


async def end_sessions(ctx: Context, user_id: UUID) -> ManagedUser:
    async with ctx.db.transaction() as tx:
        return managed(await recover(ctx, tx, await _lock_for(ctx, tx, user_id, "user.signed_out"), "ended_by_admin"))


async def reset_mfa(ctx: Context, user_id: UUID) -> ManagedUser:
    async with ctx.db.transaction() as tx:
        user = await recover(ctx, tx, await _lock_for(ctx, tx, user_id, "user.mfa_reset"), "mfa_reset")
        await tx.execute("DELETE FROM mfa_misses WHERE user_id = $1", user_id)
        has_other_way = user.email or any(one.kind is not Kind.PASSKEY for one in ways_in(user))
        lost = of_kind(user, *SECOND_STEPS, *([Kind.PASSKEY] if has_other_way else []))
        return managed(await remove_credentials(ctx, tx, user, lost))


async def delete_user(ctx: Context, user_id: UUID) -> None:
    async with ctx.db.transaction() as tx:
        await erase_user(ctx, tx, (await lock_existing(tx, user_id)).id)


async def _lock_for(ctx: Context, tx: Transaction, user_id: UUID, action: str) -> User:
    user = await lock_existing(tx, user_id)
    await record(ctx, tx, action, user_id)
    return user

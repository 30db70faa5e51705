from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.current import lock_for_sensitive_change
from gatelatch_identity.sessions.model import Session


async def delete_own_account(ctx: Context, session: Session) -> None:
    async with ctx.db.transaction() as tx:
        user = await lock_for_sensitive_change(tx, session)
        await tx.execute("DELETE FROM users WHERE id = $1", user.id)

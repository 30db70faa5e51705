from gatelatch_contracts.errors import MauCapExceeded
from gatelatch_identity.projects.context import Context
from gatelatch_runtime.database import Transaction


async def check_room_for_new_user(ctx: Context, tx: Transaction) -> None:
    if (cap := ctx.settings.mau_cap) is None:
        return
    await tx.lock("new user")  # So that racing sign-ups cannot share the last place.
    active = await tx.value(
        """SELECT count(*) FROM (SELECT FROM users WHERE active_month = date_trunc('month', now() AT TIME ZONE 'UTC')
                                 LIMIT $1) AS active""",
        cap,
    )
    if active >= cap:
        raise MauCapExceeded

"""Forgetting a deleted user or project. Counters stay until their windows end: they hold only keyed digests."""

from gatelatch_challenges.context import Context
from gatelatch_challenges.pumping.breaker import Breaker
from gatelatch_contracts.messages.erasure import Erase


async def erase(ctx: Context, job: Erase) -> None:
    if job.user_id is None:
        for table in ("links", "codes"):
            sql = f"DELETE FROM {table} WHERE project_id = $1 AND issued_at <= $2"
            await ctx.db.execute(sql, job.project_id, job.requested_at)
        for table in ("sms_numbers", "sms_tallies"):
            await ctx.db.execute(f"DELETE FROM {table} WHERE project_id = $1", job.project_id)
        return
    for table in ("links", "codes"):
        # What was issued to another user stays, since two users may give the same number for a second factor.
        await ctx.db.execute(
            f"""DELETE FROM {table} WHERE project_id = $1 AND issued_at <= $4
                AND (user_id = $2 OR (user_id IS NULL AND recipient_key = ANY ($3)))""",
            job.project_id,
            job.user_id,
            [ctx.recipient_key(job.project_id, address) for address in job.addresses],
            job.requested_at,
        )
    await Breaker(ctx).forget(job.project_id, job.addresses, job.requested_at)

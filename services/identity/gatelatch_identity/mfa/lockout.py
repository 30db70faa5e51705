"""MFA lockout, against brute force: 15 wrong codes within an hour lock all of a user's factors for 30 minutes."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from gatelatch_contracts.errors import InvalidCode, RateLimited, Unavailable
from gatelatch_identity.projects.audit import record_failure
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.records import User
from gatelatch_runtime.database.counters import REFUSALS
from gatelatch_runtime.database.queries import Queries

_MAX_MISSES = 15


async def check_not_locked(db: Queries, user: User) -> None:
    # Nothing is recorded during a lock, so the latest miss is the one that began it.
    wait = await db.value(
        """WITH latest AS (SELECT max(at) AS at FROM mfa_misses WHERE user_id = $1)
           SELECT ceil(extract(epoch FROM at + interval '30 minutes' - now()))::integer FROM latest
           WHERE (SELECT count(*) FROM mfa_misses WHERE user_id = $1 AND at > latest.at - interval '1 hour') >= $2""",
        user.id,
        _MAX_MISSES,
    )
    if wait is not None and wait > 0:
        REFUSALS.labels("mfa_lockout").inc()
        raise RateLimited("Too many wrong codes. Try again later.", limit=_MAX_MISSES, retry_after=min(wait, 1800))


@asynccontextmanager
async def counted_guess(ctx: Context, user: User) -> AsyncIterator[None]:
    """It is a miss until shown otherwise, so neither a burst nor a crash gets a free guess."""
    async with ctx.db.transaction() as tx:
        await tx.lock(f"mfa {user.id}")
        await check_not_locked(tx, user)
        miss_id = await tx.value("INSERT INTO mfa_misses (user_id) VALUES ($1) RETURNING id", user.id)
    was_wrong = False
    try:
        yield
    except InvalidCode as refusal:
        was_wrong = True
        await record_failure(ctx, "second_factor", refusal, user_id=user.id)
        raise
    finally:
        if not was_wrong:
            with suppress(Unavailable):
                await ctx.db.execute("DELETE FROM mfa_misses WHERE id = $1", miss_id)

"""MFA lockout, against brute force: after 15 wrong codes, a user's factors take one guess each half hour."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import timedelta

from gatelatch_contracts.errors import InvalidCode, RateLimited, Unavailable
from gatelatch_contracts.limits import DAY, Window
from gatelatch_contracts.messages.notifier import Template
from gatelatch_identity.lifecycle.sending import notify
from gatelatch_identity.projects.audit import record_failure
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.records import User
from gatelatch_runtime.database.counters import REFUSALS
from gatelatch_runtime.database.queries import Queries

_MAX_MISSES = 15
MISSES_KEPT = timedelta(days=30)


async def check_not_locked(db: Queries, user: User) -> None:
    wait = await db.value(
        """SELECT ceil(extract(epoch FROM max(at) + interval '30 minutes' - now()))::integer FROM mfa_misses
           WHERE user_id = $1 HAVING count(*) >= $2""",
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
        await _tell_owner_if_locked(ctx, user)
        raise
    finally:
        if not was_wrong:
            with suppress(Unavailable):
                await ctx.db.execute("DELETE FROM mfa_misses WHERE id = $1", miss_id)


async def forgive_misses(db: Queries, user: User) -> None:
    """For a factor that was passed. The last hour's stay, or the owner's sign-ins would renew a guesser's tries."""
    await db.execute("DELETE FROM mfa_misses WHERE user_id = $1 AND at < now() - interval '1 hour'", user.id)


async def _tell_owner_if_locked(ctx: Context, user: User) -> None:
    sql = "SELECT count(*) FROM mfa_misses WHERE user_id = $1"
    if user.email and await ctx.db.value(sql, user.id) >= _MAX_MISSES:
        with suppress(RateLimited):
            async with ctx.db.transaction() as tx:
                await ctx.fixed_counter("lockout mails", user.id, Window(1, DAY)).take(tx)
                await notify(ctx, tx, user.email, Template.MFA_LOCKED, is_proven=user.email_verified)

"""A project's users and sign-ins in numbers."""

from datetime import UTC, date, datetime, time
from uuid import UUID

from gatelatch_contracts.messages.overview import SignInDay, UserFigures, overview_days
from gatelatch_identity.projects.context import Context

_COUNTED_EXACTLY = 100_000
_PROJECTS_REMEMBERED = 1000


class Figures:
    """A day that is over is counted once, so a later look reads only today's part of the audit trail."""

    def __init__(self) -> None:
        self._past: dict[UUID, dict[date, SignInDay]] = {}

    async def of(self, ctx: Context) -> UserFigures:
        *earlier, today = overview_days()
        past = {day: counted for day, counted in self._past.pop(ctx.project.id, {}).items() if day in earlier}
        self._past[ctx.project.id] = past
        if len(self._past) > _PROJECTS_REMEMBERED:
            del self._past[next(iter(self._past))]
        for day in earlier:
            if day not in past:
                past[day] = await _count_day(ctx, day)
        days = [*(past[day] for day in earlier), await _count_day(ctx, today)]

        estimate = await ctx.db.value("SELECT reltuples::bigint FROM pg_class WHERE oid = 'users'::regclass")
        is_large = estimate > _COUNTED_EXACTLY
        total = estimate if is_large else await ctx.db.value("SELECT count(*) FROM users")
        active = await ctx.db.value(
            "SELECT count(*) FROM users WHERE active_month = date_trunc('month', now() AT TIME ZONE 'UTC')"
        )
        return UserFigures(max(total, active), is_large, active, days)


async def _count_day(ctx: Context, day: date) -> SignInDay:
    users, by_method = await ctx.db.one(
        """WITH signed_in AS (
               SELECT user_id, details->>'method' AS method FROM audit
               WHERE at >= $1 AND at < $1::timestamptz + interval '24 hours' AND action = 'sign_in.succeeded')
           SELECT (SELECT count(DISTINCT user_id) FROM signed_in), jsonb_object_agg(method, times)
           FROM (SELECT method, count(*) AS times FROM signed_in GROUP BY method) AS counted""",
        datetime.combine(day, time(), UTC),
    )
    return SignInDay(day, by_method or {}, users)

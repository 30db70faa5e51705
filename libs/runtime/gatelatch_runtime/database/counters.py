"""Rate limits for each address or account. They are counted in PostgreSQL, so they hold across replicas."""

from dataclasses import dataclass

import asyncpg

from gatelatch_contracts.errors import RateLimited
from gatelatch_contracts.limits import Allowance, Limit, Windows, tightest
from gatelatch_runtime.database.queries import Database, Queries, Transaction
from gatelatch_runtime.observability.metrics import counter_from_zero

_STANDING = "seconds, count, ceil(extract(epoch FROM ends_at - now()))::integer AS reset_seconds"

REFUSALS = counter_from_zero(
    "gatelatch_account_limit_refusals_total",
    "Refusals by a limit for one address, number or account.",
    limit=(
        Limit.MAIL_PER_ADDRESS,
        Limit.MAIL_PER_MAILBOX,
        Limit.MAIL_PER_IP,
        Limit.MFA_MAILS,
        Limit.WRONG_PASSWORDS,
        Limit.WRONG_CODES,
        "sms_per_phone",
        "mfa_lockout",
        "credential_changes",
    ),
)


@dataclass(frozen=True)
class Counter:
    """Each window opens with the first event that it counts."""

    key: bytes
    windows: Windows
    # Its refusals are reported under this name. None if the caller reports them.
    name: str | None = None

    async def take(self, tx: Transaction) -> Allowance:
        """Count one event, or refuse it. The refusal rolls the count back with the transaction."""
        return self._judge(await self._increment(tx), pending=0)

    async def check(self, db: Queries) -> None:
        """Refuse if a window is full, and count nothing."""
        rows = await db.rows(f"SELECT {_STANDING} FROM counters WHERE key = $1 AND ends_at > now()", self.key)
        self._judge(rows, pending=1)

    async def add(self, db: Queries) -> None:
        """Count an event that has already happened."""
        await self._increment(db)

    async def clear(self, db: Queries) -> None:
        await db.execute("DELETE FROM counters WHERE key = $1", self.key)

    async def _increment(self, db: Queries) -> list[asyncpg.Record]:
        return await db.rows(
            f"""INSERT INTO counters AS c
                SELECT $1, seconds, 1, now() + seconds * interval '1 second'
                FROM unnest($2::integer[]) AS seconds ORDER BY seconds
                ON CONFLICT (key, seconds) DO UPDATE SET
                    count = CASE WHEN c.ends_at > now() THEN c.count + 1 ELSE 1 END,
                    ends_at = CASE WHEN c.ends_at > now() THEN c.ends_at ELSE excluded.ends_at END
                RETURNING {_STANDING}""",
            self.key,
            [window.seconds for window in self.windows],
        )

    def _judge(self, rows: list[asyncpg.Record], pending: int) -> Allowance:
        standing = {seconds: (count, min(reset, seconds)) for seconds, count, reset in rows}
        allowances = []
        for window in self.windows:
            count, reset_seconds = standing.get(window.seconds, (0, window.seconds))
            allowances.append(Allowance(window.limit, max(window.limit - count - pending, -1), reset_seconds))
        allowance = tightest(allowances)
        if allowance.remaining < 0:
            if self.name:
                REFUSALS.labels(self.name).inc()
            raise RateLimited.by(allowance)
        return allowance


async def delete_ended_counters(database: Database) -> None:
    await database.delete_in_batches("counters", "ends_at < now()")

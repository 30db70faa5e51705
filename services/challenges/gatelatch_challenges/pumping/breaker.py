"""Counts the codes sent and verified under each prefix, in PostgreSQL so that replicas agree."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from uuid import UUID

from gatelatch_challenges.context import Context
from gatelatch_challenges.pumping.destination import Destination
from gatelatch_challenges.pumping.prefixes import Pause, Prefix, Tally, find_pause, prefixes_of
from gatelatch_contracts.values import Phone
from gatelatch_runtime.database.queries import Transaction

_MEMORY = timedelta(hours=6)
_SLICE = timedelta(minutes=10)
_TRUSTED_FOR = timedelta(days=180)
_TRUSTED_CODES = 5


class Breaker:
    def __init__(self, ctx: Context) -> None:
        self._ctx = ctx

    async def take(self, tx: Transaction, project_id: UUID, phone: Phone, destination: Destination) -> Pause | None:
        """Count one code, unless its prefix is paused. After a pause the caller must roll back."""
        number_key = self._number_key(project_id, phone)
        if await self._take_on_trust(tx, number_key):
            return None
        prefixes = {
            self._ctx.digest("sms prefix", project_id, destination.country, prefix.digits): prefix
            for prefix in prefixes_of(destination)
        }
        # Every prefix lies within its country, so one lock makes judging and counting a single step.
        await tx.lock(f"sms breaker {project_id} {destination.country}")
        pause = find_pause(await self._history(tx, prefixes))
        if pause is None:
            await self._count_sent(tx, project_id, number_key, list(prefixes))
        return pause

    async def count_verified(self, project_id: UUID, address: str) -> None:
        """Credit the last code that was counted for this address, if it has not been credited yet."""
        number_key = self._number_key(project_id, address)
        async with self._ctx.db.transaction() as tx:
            number = await tx.row(
                "SELECT prefix_keys, tally_expires_at FROM sms_numbers WHERE number_key = $1 FOR UPDATE", number_key
            )
            if number is None:
                return
            await tx.execute(
                """UPDATE sms_numbers SET prefix_keys = '{}', trusted_codes = $2, expires_at = now() + $3
                   WHERE number_key = $1""",
                number_key,
                _TRUSTED_CODES,
                _TRUSTED_FOR,
            )
            await tx.execute(
                """INSERT INTO sms_tallies AS t SELECT key, $2, 0, 1, $3 FROM unnest($1::bytea[]) AS key ORDER BY key
                   ON CONFLICT (prefix_key, expires_at) DO UPDATE SET verified = t.verified + 1""",
                *number,
                project_id,
            )

    async def forget(self, project_id: UUID, addresses: Iterable[str], until: datetime) -> None:
        keys = [self._number_key(project_id, address) for address in addresses]
        await self._ctx.db.execute(
            "DELETE FROM sms_numbers WHERE number_key = ANY ($1) AND created_at <= $2", keys, until
        )

    async def delete_expired(self) -> None:
        for table in ("sms_tallies", "sms_numbers"):
            await self._ctx.db.delete_in_batches(table, "expires_at < now()")

    def _number_key(self, project_id: UUID, address: str) -> bytes:
        return self._ctx.digest("sms number", project_id, address)

    async def _take_on_trust(self, tx: Transaction, number_key: bytes) -> bool:
        """These codes count neither way, so verifying one number over and over earns its prefixes nothing."""
        sql = """UPDATE sms_numbers SET trusted_codes = trusted_codes - 1
                 WHERE number_key = $1 AND trusted_codes > 0 AND expires_at > now()"""
        return await tx.execute(sql, number_key) > 0

    async def _history(self, tx: Transaction, prefixes: dict[bytes, Prefix]) -> dict[Prefix, list[Tally]]:
        rows = await tx.rows(
            """SELECT prefix_key, sent, verified, ceil(extract(epoch FROM expires_at - now()))::integer
               FROM sms_tallies WHERE prefix_key = ANY ($1) AND expires_at > now()""",
            list(prefixes),
        )
        history: dict[Prefix, list[Tally]] = {prefix: [] for prefix in prefixes.values()}
        for key, *tally in rows:
            history[prefixes[key]].append(Tally(*tally))
        return history

    async def _count_sent(self, tx: Transaction, project_id: UUID, number_key: bytes, prefix_keys: list[bytes]) -> None:
        # Locks the number and then its tallies by key, as count_verified does, so the two cannot deadlock.
        await tx.execute(
            """WITH number AS (
                   INSERT INTO sms_numbers (number_key, prefix_keys, tally_expires_at, expires_at, project_id)
                   VALUES ($1, $2, date_bin($3, now(), 'epoch') + $4, now() + $4, $5)
                   ON CONFLICT (number_key) DO UPDATE SET
                       prefix_keys = $2, tally_expires_at = excluded.tally_expires_at,
                       expires_at = greatest(sms_numbers.expires_at, excluded.expires_at)
                   RETURNING prefix_keys, tally_expires_at)
               INSERT INTO sms_tallies AS t
               SELECT key, tally_expires_at, 1, 0, $5 FROM number, unnest(prefix_keys) AS key ORDER BY key
               ON CONFLICT (prefix_key, expires_at) DO UPDATE SET sent = t.sent + 1""",
            number_key,
            prefix_keys,
            _SLICE,
            _MEMORY,
            project_id,
        )

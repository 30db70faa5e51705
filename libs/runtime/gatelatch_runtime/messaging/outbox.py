"""Messages that are written with the change that causes them, and stay until they are handed on."""

import asyncio
from contextlib import suppress
from functools import partial

import asyncpg

from gatelatch_contracts.errors import Unavailable
from gatelatch_contracts.messages import Event, Job
from gatelatch_runtime.database.queries import Database, DatabaseGone, Transaction
from gatelatch_runtime.messaging.bus import EVENTS, Bus
from gatelatch_runtime.observability.logs import log
from gatelatch_runtime.tasks import Tasks

_BATCH = 50
# A row that a relay took is left to it for this long. If it dies, the row is then sent again.
_LEASE_SECONDS = 5
_RETRY_SECONDS = 0.5
_MAX_BACKOFF_SECONDS = 600


class Outbox:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._relays = Tasks()
        # An entry for each database whose relay runs. It is set when there may be new rows.
        self._wakers: dict[Database, asyncio.Event] = {}
        self._ages: dict[Database, float] = {}

    @property
    def age_seconds(self) -> float:
        """Of the oldest row that a sweep found, among the databases whose relay has not finished since."""
        return max(self._ages.values(), default=0)

    async def add(self, tx: Transaction, message: Job | Event) -> None:
        queue = message.queue if isinstance(message, Job) else EVENTS
        await tx.execute("INSERT INTO outbox (queue, sealed) VALUES ($1, $2)", queue, self._bus.seal(message))
        tx.after_commit.append(partial(self.wake, tx.database))

    def wake(self, database: Database) -> None:
        """Relay this database's rows, until none is left."""
        if database not in self._wakers:
            self._wakers[database] = asyncio.Event()
            self._relays.spawn(self._relay(database))
        self._wakers[database].set()

    async def sweep(self, database: Database) -> None:
        """Look for rows that another process, or an earlier run, left behind."""
        age = await database.value(
            "SELECT extract(epoch FROM now() - created_at)::float FROM outbox ORDER BY id LIMIT 1"
        )
        if age is None:
            self._ages.pop(database, None)
        else:
            self._ages[database] = age
            self.wake(database)

    async def stop(self) -> None:
        await self._relays.stop(grace_seconds=1)

    async def _relay(self, database: Database) -> None:
        waker = self._wakers[database]
        try:
            while True:
                waker.clear()
                try:
                    if await self._publish_batch(database):
                        continue
                    rows_remain = await database.value("SELECT true FROM outbox LIMIT 1")
                except DatabaseGone:
                    return
                except Unavailable:
                    await asyncio.sleep(_RETRY_SECONDS)
                    continue
                if not rows_remain and not waker.is_set():
                    return
                with suppress(TimeoutError):
                    await asyncio.wait_for(waker.wait(), _RETRY_SECONDS)
        finally:
            del self._wakers[database]
            self._ages.pop(database, None)

    async def _publish_batch(self, database: Database) -> bool:
        """True if more rows may be due."""
        if self._bus.broker and not self._bus.broker.is_connected:
            raise Unavailable
        rows = await database.rows(
            f"""UPDATE outbox SET available_at = now() + interval '{_LEASE_SECONDS} seconds'
                WHERE id = ANY (ARRAY(SELECT id FROM outbox WHERE available_at <= now()
                                      ORDER BY available_at LIMIT {_BATCH} FOR UPDATE SKIP LOCKED))
                RETURNING id, queue, sealed, attempts"""
        )
        published = await asyncio.gather(*(self._publish(database, row) for row in rows))
        if done := [row["id"] for row, ok in zip(rows, published, strict=True) if ok]:
            await database.execute("DELETE FROM outbox WHERE id = ANY ($1)", done)
        return len(done) == _BATCH

    async def _publish(self, database: Database, row: asyncpg.Record) -> bool:
        attempts, pause = row["attempts"], _RETRY_SECONDS
        try:
            await self._bus.publish(row["queue"], row["sealed"])
            return True
        except Unavailable:
            pass
        except Exception as error:
            log.error("job failed", queue=row["queue"], failures=attempts + 1, error=error)
            attempts, pause = attempts + 1, min(2**attempts, _MAX_BACKOFF_SECONDS)
        await database.execute(
            "UPDATE outbox SET attempts = $2, available_at = now() + make_interval(secs => $3) WHERE id = $1",
            row["id"],
            attempts,
            pause,
        )
        return False

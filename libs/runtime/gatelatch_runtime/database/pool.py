"""Connections to many databases of one server, within one budget."""

import asyncio
import time
from collections import deque
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import asyncpg
import msgspec

if TYPE_CHECKING:
    Connection = asyncpg.Connection[asyncpg.Record]
else:
    Connection = asyncpg.Connection

WAIT_SECONDS = 3
STATEMENT_SECONDS = 10
IDLE_SECONDS = 60

# Below this, PostgreSQL's own source fixes a type's id, so it is the same in every database.
_FIRST_GENERATED_OID = 10_000
_built_in_types: dict[frozenset[int], Any] = {}


class _Connection(Connection):
    async def _introspect_types(self, type_ids: Collection[int], seconds: float | None) -> Any:
        """asyncpg asks each new connection what `uuid[]` and the like are, which costs more than connecting."""
        if known := _built_in_types.get(asked := frozenset(type_ids)):
            return known
        found = await super()._introspect_types(type_ids, seconds)  # type: ignore[misc]
        if max(asked) < _FIRST_GENERATED_OID:
            _built_in_types[asked] = found
        return found


class ConnectionPool:
    """When the budget is used up, the connection that has been idle longest makes room.

    Whoever holds a connection must not wait for a second one, or for a call: that can deadlock.
    """

    def __init__(self, url: str, budget: int) -> None:
        self._url = url
        self._budget = budget
        self._slots = asyncio.Semaphore(budget)
        self._idle: dict[str | None, deque[tuple[float, Connection]]] = {}
        self.in_use = 0

    @property
    def idle(self) -> int:
        return sum(map(len, self._idle.values()))

    async def acquire(self, database: str | None) -> Connection:
        """`None` stands for the database that the URL names."""
        if self._slots.locked():
            async with asyncio.timeout(WAIT_SECONDS):
                await self._slots.acquire()
        else:
            await self._slots.acquire()
        self.in_use += 1
        try:
            return self._reuse(database) or await self._connect(database)
        except BaseException:
            self._free_slot()
            raise

    def release(self, database: str | None, connection: Connection, *, reusable: bool) -> None:
        if reusable and not connection.is_closed() and not connection.is_in_transaction():
            self._idle.setdefault(database, deque()).append((time.monotonic(), connection))
        else:
            connection.terminate()
        self._free_slot()

    async def close_idle(self, idle_seconds: float = IDLE_SECONDS) -> None:
        while connection := self._take_oldest(time.monotonic() - idle_seconds):
            await _close(connection)

    def _free_slot(self) -> None:
        self.in_use -= 1
        self._slots.release()

    def _reuse(self, database: str | None) -> Connection | None:
        idle = self._idle.get(database)
        while idle:
            _, connection = idle.pop()
            if not connection.is_closed():
                return connection
        return None

    def _take_oldest(self, idle_since: float) -> Connection | None:
        self._idle = {database: idle for database, idle in self._idle.items() if idle}
        oldest = min(self._idle.values(), key=lambda idle: idle[0][0], default=None)
        return oldest.popleft()[1] if oldest and oldest[0][0] <= idle_since else None

    async def _connect(self, database: str | None) -> Connection:
        if self.in_use + self.idle > self._budget and (spare := self._take_oldest(time.monotonic())):
            await _close(spare)
        connection = await asyncpg.connect(
            self._url,
            database=database,
            timeout=WAIT_SECONDS,
            command_timeout=STATEMENT_SECONDS,
            connection_class=_Connection,
        )
        await connection.set_type_codec(
            "jsonb",
            schema="pg_catalog",
            format="binary",  # A version byte, then the text.
            encoder=lambda value: b"\1" + msgspec.json.encode(value),
            decoder=lambda stored: msgspec.json.decode(stored[1:]),
        )
        return connection


async def _close(connection: Connection) -> None:
    try:
        await connection.close(timeout=1)
    except (OSError, asyncpg.PostgresError, asyncpg.InterfaceError):
        connection.terminate()

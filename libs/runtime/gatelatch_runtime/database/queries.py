"""Queries and transactions. An outage of PostgreSQL surfaces as `Unavailable`."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager, nullcontext
from dataclasses import dataclass
from typing import Any

import asyncpg

from gatelatch_contracts.errors import Unavailable
from gatelatch_runtime.database.pool import Connection, ConnectionPool
from gatelatch_runtime.observability.logs import log

_OUTAGES = (
    OSError,
    asyncpg.PostgresConnectionError,
    asyncpg.OperatorInterventionError,
    asyncpg.InsufficientResourcesError,
    asyncpg.DeadlockDetectedError,
)
_BATCH_ROWS = 1000


class DatabaseGone(Unavailable):
    """The database does not exist, as when its project has just been deleted."""

    wire_name = "DatabaseGone"


class Queries(ABC):
    """What can be done both inside and outside a transaction."""

    @abstractmethod
    def connection(self) -> AbstractAsyncContextManager[Connection]: ...

    async def rows(self, sql: str, *args: object) -> list[asyncpg.Record]:
        async with self.connection() as connection:
            return await connection.fetch(sql, *args)

    async def row(self, sql: str, *args: object) -> asyncpg.Record | None:
        async with self.connection() as connection:
            return await connection.fetchrow(sql, *args)

    async def one(self, sql: str, *args: object) -> asyncpg.Record:
        """For a statement that always gives a row."""
        (row,) = await self.rows(sql, *args)
        return row

    async def value(self, sql: str, *args: object) -> Any:
        async with self.connection() as connection:
            return await connection.fetchval(sql, *args)

    async def execute(self, sql: str, *args: object) -> int:
        """Gives the number of rows that the statement changed."""
        async with self.connection() as connection:
            count = (await connection.execute(sql, *args)).rpartition(" ")[2]
        return int(count) if count.isdecimal() else 0


class Transaction(Queries):
    def __init__(self, database: "Database", connection: Connection) -> None:
        self.database = database
        # By a key, so that a later write can replace what an earlier one left to do.
        self.before_commit: dict[object, Callable[[], Awaitable[None]]] = {}
        self.after_commit: list[Callable[[], None]] = []
        self._connection = connection

    def connection(self) -> AbstractAsyncContextManager[Connection]:
        return nullcontext(self._connection)

    async def lock(self, name: str) -> None:
        """Wait for every other transaction that holds this name. It guards rows that do not exist yet."""
        await self.execute("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))", name)


@dataclass(frozen=True, eq=False)
class Database(Queries):
    pool: ConnectionPool
    name: str | None

    @asynccontextmanager
    async def connection(self) -> AsyncIterator[Connection]:
        try:
            connection = await self.pool.acquire(self.name)
        except _OUTAGES as error:
            raise _outage(error) from error
        except asyncpg.InvalidCatalogNameError as error:
            raise DatabaseGone from error
        reusable = True
        try:
            yield connection
        except asyncio.CancelledError:
            reusable = False
            raise
        except Exception as error:
            if isinstance(error, _OUTAGES) or connection.is_closed():
                reusable = False
                raise _outage(error) from error
            raise
        finally:
            self.pool.release(self.name, connection, reusable=reusable)

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[Transaction]:
        async with self.connection() as connection, connection.transaction():
            transaction = Transaction(self, connection)
            yield transaction
            for finish in transaction.before_commit.values():
                await finish()
        for callback in transaction.after_commit:
            callback()

    async def delete_in_batches(self, table: str, condition: str, *args: object) -> int:
        """Holds few locks at a time and passes over locked rows, so replicas can run it side by side."""
        sql = f"""DELETE FROM {table} WHERE ctid = ANY (ARRAY(
                      SELECT ctid FROM {table} WHERE {condition} LIMIT {_BATCH_ROWS} FOR UPDATE SKIP LOCKED))"""
        total = 0
        while (deleted := await self.execute(sql, *args)) == _BATCH_ROWS:
            total += deleted
        return total + deleted


def _outage(error: Exception) -> Unavailable:
    log.warning("database unavailable", cause=type(error).__name__)
    return Unavailable()

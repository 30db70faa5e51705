"""Loads a backup into databases under other names, so that a restore which fails leaves nothing behind."""

from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager

import asyncpg

from gatelatch_cli.operating.backups.archive import Reader, damaged
from gatelatch_cli.operating.catalog import LONG_SECONDS, identity_columns, stored_columns
from gatelatch_cli.operating.installation import Installation, migrations_of
from gatelatch_runtime.database.queries import Database
from gatelatch_runtime.database.schema import create_database, drop_database, migrate, quoted
from gatelatch_runtime.variables import StartupError

_SCRATCH = "restoring_"


def scratch_database(installation: Installation, label: object) -> Database:
    """It is dropped when the restore ends."""
    return installation.database(f"{_SCRATCH}{label}")


@asynccontextmanager
async def restoring_alone(installation: Installation) -> AsyncIterator[None]:
    async with installation.server.connection() as connection:
        # The lock goes with the connection, when the command ends.
        name = scratch_database(installation, "").name
        if not await connection.fetchval("SELECT pg_try_advisory_lock(hashtextextended($1, 0))", name):
            raise StartupError("Another restore is running here: wait for its end.")
        await _drop_scratch(installation)  # From a restore that was killed.
        try:
            yield
        finally:
            await _drop_scratch(installation)


async def _drop_scratch(installation: Installation) -> None:
    prefix = scratch_database(installation, "").name
    sql = (
        "SELECT datname FROM pg_database WHERE starts_with(datname, $1) AND substr(datname, length($1) + 1) ~ '^\\d+$'"
    )
    for (name,) in await installation.server.rows(sql, prefix):
        await drop_database(Database(installation.server.pool, name))


async def stage(installation: Installation, reader: Reader) -> dict[str, Database]:
    """Each database is built as it was when it was saved, filled, and then migrated to this release."""
    staged = {}
    for number, (name, saved) in enumerate(reader.manifest.databases.items()):
        staged[name] = db = scratch_database(installation, number)
        await create_database(db)
        await migrate(db, migrations_of(name), only=saved.migrations)
        try:
            await _fill(db, reader, name)
        except (asyncpg.DataError, asyncpg.IntegrityConstraintViolationError):
            raise damaged(reader.path) from None
        await migrate(db, migrations_of(name))
    return staged


async def _fill(db: Database, reader: Reader, name: str) -> None:
    saved = reader.manifest.databases[name].tables
    async with db.transaction() as tx, tx.connection() as connection:
        tables = await stored_columns(tx)
        if not saved or any(set(columns) != set(tables.get(table, ())) for table, columns in saved.items()):
            raise damaged(reader.path)
        # A migration may have added rows.
        await connection.execute(f"TRUNCATE {', '.join(map(quoted, tables))}", timeout=LONG_SECONDS)
        for table in tables:
            if table in saved:
                rows = reader.table(name, table)
                await connection.copy_to_table(table, source=rows, columns=saved[table], timeout=LONG_SECONDS)
        for table, column in await identity_columns(tx):
            sql = f"SELECT setval(pg_get_serial_sequence($1, (parse_ident($2))[1]), max({column})) FROM {table}"
            await tx.execute(sql, table, column)
        await connection.execute(f"ANALYZE {', '.join(map(quoted, tables))}", timeout=LONG_SECONDS)


async def rename(installation: Installation, moves: Iterable[tuple[Database, Database]]) -> None:
    """All or none. PostgreSQL refuses while anyone is connected to one of them."""
    await installation.server.pool.close_idle(0)
    async with installation.server.transaction() as tx:
        for old, new in moves:
            await tx.execute(f"ALTER DATABASE {quoted(old.name)} RENAME TO {quoted(new.name)}")

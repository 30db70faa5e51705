"""Making databases and keeping their tables up to date."""

import asyncio
import hashlib
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from importlib.resources import files
from urllib.parse import unquote, urlsplit

import asyncpg

from gatelatch_runtime.database.queries import Database, Queries
from gatelatch_runtime.observability.logs import log
from gatelatch_runtime.variables import StartupError

_MAX_PREFIX_BYTES = 30  # With "_" and a project's 32 hex digits, this fills PostgreSQL's 63.
_MIGRATION_SECONDS = 3600
_LOCK_SECONDS = 1
# Stored in every database's `schema_migrations`, so these scripts stay directly under that package.
_SHARED_MIGRATIONS = "gatelatch_runtime"

# Key rotation takes every `bytea` column for ciphertext, but these and those in a service's maintenance.py.
SHARED_PLAIN_COLUMNS = ("counters.key",)

# A package, and the number of one of its scripts.
Migration = tuple[str, int]


class NewerSchema(StartupError):
    """The data has had a migration that this release does not know."""


def database_prefix(url: str, instance: str) -> str:
    """What the names of this installation's databases begin with."""
    named = unquote(urlsplit(url).path.lstrip("/"))
    prefix = "gatelatch" if named in ("", "postgres") else named
    if instance:
        prefix = f"{prefix}_{instance}"
    if len(prefix.encode()) > _MAX_PREFIX_BYTES:
        prefix = f"gatelatch_{hashlib.sha256(prefix.encode()).hexdigest()[:16]}"
    return prefix


async def create_database(database: Database) -> None:
    server = Database(database.pool, None)
    if await server.value("SELECT true FROM pg_database WHERE datname = $1", database.name):
        return
    # Another process may be making it at this moment. Any number can copy template0 at once.
    with suppress(asyncpg.DuplicateDatabaseError, asyncpg.UniqueViolationError):
        await _run_slowly(server, f"CREATE DATABASE {quoted(database.name)} TEMPLATE template0 ENCODING 'UTF8'")


async def drop_database(database: Database) -> None:
    await _run_slowly(Database(database.pool, None), f"DROP DATABASE IF EXISTS {quoted(database.name)} WITH (FORCE)")


async def _run_slowly(server: Database, sql: str) -> None:
    """Making a database copies files, and dropping one waits for a checkpoint. On a busy disk both take long."""
    async with server.connection() as connection:
        await connection.execute(sql, timeout=_MIGRATION_SECONDS)


def quoted(name: str | None) -> str:
    assert name
    return '"' + name.replace('"', '""') + '"'


@cache
def _scripts(package: str) -> dict[Migration, str]:
    """The shared migrations and those in `package`, in the order in which they are applied."""
    scripts = {}
    for owner in (_SHARED_MIGRATIONS, package):
        found = (file for file in (files(owner) / "migrations").iterdir() if file.name.endswith(".sql"))
        for version, sql in sorted((int(file.name.partition("_")[0]), file.read_text("utf-8")) for file in found):
            scripts[owner, version] = sql
    return scripts


def check_known(applied: Collection[Migration], package: str) -> None:
    for owner, version in applied:
        if (owner, version) not in _scripts(package):
            raise NewerSchema(
                f"This data was written by a newer release of Gatelatch (migration {version} of {owner}): "
                "run that release or a later one."
            )


async def applied_migrations(db: Queries) -> list[Migration]:
    if not await db.value("SELECT to_regclass('schema_migrations') IS NOT NULL"):
        return []
    return [(row[0], row[1]) for row in await db.rows("SELECT package, version FROM schema_migrations ORDER BY 1, 2")]


async def pending_migrations(db: Queries, package: str) -> list[Migration]:
    applied = await applied_migrations(db)
    check_known(applied, package)
    return [migration for migration in _scripts(package) if migration not in applied]


async def migrate(database: Database, package: str, only: Collection[Migration] | None = None) -> int:
    """Apply what is pending, all or none, and give how many. A second process waits, then finds none."""
    while True:
        try:
            return await _apply(database, package, only)
        except asyncpg.LockNotAvailableError:
            log.warning("a migration is waiting for a table that is in use", package=package)
            await asyncio.sleep(_LOCK_SECONDS)


async def _apply(database: Database, package: str, only: Collection[Migration] | None) -> int:
    async with database.transaction() as tx, tx.connection() as connection:
        # Requests queue up behind a migration that waits for a table, as during a backup. So it soon steps back.
        await connection.execute(
            f"""SELECT pg_advisory_xact_lock(hashtextextended('migrations', 0));
                SET LOCAL lock_timeout = '{_LOCK_SECONDS}s';
                CREATE TABLE IF NOT EXISTS schema_migrations (
                    package text, version integer, applied_at timestamptz NOT NULL DEFAULT now(),
                    PRIMARY KEY (package, version))""",
            timeout=_MIGRATION_SECONDS,
        )
        chosen = [one for one in await pending_migrations(tx, package) if only is None or one in only]
        for owner, version in chosen:
            await connection.execute(_scripts(package)[owner, version], timeout=_MIGRATION_SECONDS)
            await tx.execute("INSERT INTO schema_migrations VALUES ($1, $2)", owner, version)
            log.debug("migration applied", package=owner, version=version)
    return len(chosen)

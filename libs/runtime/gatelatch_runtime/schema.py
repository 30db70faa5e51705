"""Making databases and keeping their tables up to date."""

import hashlib
from contextlib import suppress
from functools import cache
from importlib.resources import files
from urllib.parse import unquote, urlsplit

import asyncpg

from gatelatch_runtime.database import Database
from gatelatch_runtime.logs import log

_MAX_PREFIX_BYTES = 30  # With "_" and a project's 32 hex digits, this fills PostgreSQL's 63.
_MIGRATION_SECONDS = 3600
_SHARED_MIGRATIONS = "gatelatch_runtime"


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
        await server.execute(f"CREATE DATABASE {_quoted(database)} TEMPLATE template0 ENCODING 'UTF8'")


async def drop_database(database: Database) -> None:
    await Database(database.pool, None).execute(f"DROP DATABASE IF EXISTS {_quoted(database)} WITH (FORCE)")


def _quoted(database: Database) -> str:
    assert database.name
    return '"' + database.name.replace('"', '""') + '"'


@cache
def _migrations(package: str) -> list[tuple[int, str]]:
    scripts = (file for file in (files(package) / "migrations").iterdir() if file.name.endswith(".sql"))
    return sorted((int(file.name.partition("_")[0]), file.read_text("utf-8")) for file in scripts)


async def migrate(database: Database, package: str) -> None:
    """Apply the shared migrations and those in `package`, all or none. A second process waits, then finds none."""
    async with database.transaction() as tx, tx.connection() as connection:
        await connection.execute(
            """SELECT pg_advisory_xact_lock(hashtextextended('migrations', 0));
               CREATE TABLE IF NOT EXISTS schema_migrations (
                   package text, version integer, applied_at timestamptz NOT NULL DEFAULT now(),
                   PRIMARY KEY (package, version))""",
            timeout=_MIGRATION_SECONDS,
        )
        applied = {tuple(row) for row in await tx.rows("SELECT package, version FROM schema_migrations")}
        for owner in (_SHARED_MIGRATIONS, package):
            for version, sql in _migrations(owner):
                if (owner, version) not in applied:
                    await connection.execute(sql, timeout=_MIGRATION_SECONDS)
                    await tx.execute("INSERT INTO schema_migrations VALUES ($1, $2)", owner, version)
                    log.debug("migration applied", package=owner, version=version)

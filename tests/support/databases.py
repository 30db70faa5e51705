"""An instance's own databases, for what no route shows or does."""

from contextlib import asynccontextmanager
from uuid import UUID

import asyncpg

from gatelatch_cli.postgres.server import borrowed_database
from gatelatch_runtime.config import load_config

_CONFIG = load_config({"GATELATCH_MASTER_KEY": "k" * 32, "GATELATCH_PUBLIC_URL": "http://127.0.0.1"})


@asynccontextmanager
async def _connected(url, database=None):
    connection = await asyncpg.connect(url, database=database)
    try:
        yield connection
    finally:
        await connection.close()


@asynccontextmanager
async def database_of(instance, owner):
    """`owner` is a service's name, or a project's id in hex."""
    async with borrowed_database(_CONFIG, instance.data_dir) as config:
        async with _connected(config.database_url) as server:
            name = await server.fetchval("SELECT datname FROM pg_database WHERE datname LIKE '%' || $1", owner)
        async with _connected(config.database_url, name) as connection:
            yield connection


async def age_links_and_codes(app, seconds):
    """In place of a short life and a sleep: on a busy machine, such a code expires before it is delivered."""
    async with database_of(app.instance, "challenges") as db:
        for table in ("links", "codes"):
            sql = f"UPDATE {table} SET expires_at = expires_at - make_interval(secs => $2) WHERE project_id = $1"
            await db.execute(sql, UUID(app.id), seconds)


@asynccontextmanager
async def disk_full_for(app, table):
    """Inserts into this table of the project's fail as in an outage."""
    async with database_of(app.instance, UUID(app.id).hex) as db:
        await db.execute(f"""
            CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
            CREATE TRIGGER fail BEFORE INSERT ON {table} EXECUTE FUNCTION fail()""")
        try:
            yield
        finally:
            await db.execute("DROP FUNCTION fail CASCADE")


async def age_project_rows(app, table, column, seconds):
    async with database_of(app.instance, UUID(app.id).hex) as db:
        await db.execute(f"UPDATE {table} SET {column} = {column} - make_interval(secs => $1)", seconds)

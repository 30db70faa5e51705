"""What a database holds, as PostgreSQL tells it, so that a new table needs no mention in a command."""

from collections import Counter
from graphlib import TopologicalSorter

from gatelatch_cli.operating.installation import plain_columns
from gatelatch_runtime.database.queries import Queries
from gatelatch_runtime.database.schema import quoted
from gatelatch_tokens.keyring import KEY_ID_BYTES

# For a statement that reads or writes a whole table.
LONG_SECONDS = 24 * 3600

_COLUMNS = """pg_attribute JOIN pg_class ON pg_class.oid = attrelid
              WHERE relnamespace = current_schema()::regnamespace AND relkind = 'r' AND relname <> 'schema_migrations'
                AND attnum > 0 AND NOT attisdropped"""


async def stored_columns(db: Queries) -> dict[str, list[str]]:
    """For each table, the columns that are not computed. A table comes after those that it refers to."""
    sql = f"SELECT relname, array_agg(attname ORDER BY attnum) FROM {_COLUMNS} AND attgenerated = '' GROUP BY 1"
    columns = {row[0]: row[1] for row in await db.rows(sql)}
    order = TopologicalSorter[str](dict.fromkeys(sorted(columns), ()))
    for child, parent in await db.rows(
        """SELECT child.relname, parent.relname FROM pg_constraint
           JOIN pg_class child ON child.oid = conrelid JOIN pg_class parent ON parent.oid = confrelid
           WHERE conrelid <> confrelid AND connamespace = current_schema()::regnamespace"""
    ):
        order.add(child, parent)
    return {table: columns[table] for table in order.static_order()}


async def identity_columns(db: Queries) -> list[tuple[str, str]]:
    return await _quoted_columns(db, "attidentity <> ''")


async def sealed_columns(db: Queries, name: str) -> list[tuple[str, str]]:
    """What key rotation must find in the database of this name: every `bytea` column that is not declared plain."""
    is_binary = (
        "(atttypid = 'bytea'::regtype OR atttypid IN (SELECT oid FROM pg_type WHERE typbasetype = 'bytea'::regtype))"
    )
    return await _quoted_columns(db, f"{is_binary} AND relname || '.' || attname <> ALL ($1)", plain_columns(name))


async def _quoted_columns(db: Queries, condition: str, *args: object) -> list[tuple[str, str]]:
    rows = await db.rows(f"SELECT relname, attname FROM {_COLUMNS} AND {condition} ORDER BY 1, 2", *args)
    return [(quoted(table), quoted(column)) for table, column in rows]


async def values_by_key(db: Queries, name: str) -> Counter[bytes]:
    """How many values are sealed under each master key, by its id."""
    counts = Counter[bytes]()
    for table, column in await sealed_columns(db, name):
        sql = f"SELECT substr({column}, 1, {KEY_ID_BYTES}), count(*) FROM {table} WHERE {column} IS NOT NULL GROUP BY 1"
        async with db.connection() as connection:
            counts.update({row[0]: row[1] for row in await connection.fetch(sql, timeout=LONG_SECONDS)})
    return counts

"""Moves everything that is sealed to the first master key, beside running servers."""

import asyncio
from contextlib import suppress

from gatelatch_cli.operating.catalog import sealed_columns, values_by_key
from gatelatch_cli.operating.installation import Installation, NoData
from gatelatch_runtime.database.queries import Database, DatabaseGone
from gatelatch_runtime.variables import StartupError
from gatelatch_tokens.keyring import KEY_ID_BYTES, Keyring, UnsealError

_PAGES_PER_BATCH = 16
# A pass misses the rows that a request has locked or moved.
_PASSES = 10
_PAUSE_SECONDS = 0.2


async def reseal_everything(installation: Installation) -> int:
    """Gives the number of values that it moved."""
    await installation.check_master_key()
    keyring, moved = installation.keyring, 0
    if not (parts := await installation.parts()):
        raise NoData
    older = unknown = 0
    for name, db in parts:
        with suppress(DatabaseGone):
            moved += await _reseal_database(db, name, keyring)
            for key_id, count in (await values_by_key(db, name)).items():
                older += count if key_id in keyring.key_ids[1:] else 0
                unknown += 0 if key_id in keyring.key_ids else count
    if unknown:
        raise StartupError(
            f"Resealed {moved} values, but {unknown} are under a key that is not in GATELATCH_MASTER_KEY: "
            "add it at the end, and run this again."
        )
    if older:
        raise StartupError(
            f"Resealed {moved} values, but {older} are still under an older key: "
            "check that every server lists the new key first, and run this again."
        )
    return moved


async def _reseal_database(db: Database, name: str, keyring: Keyring) -> int:
    moved = 0
    for attempt in range(_PASSES):
        if not (await values_by_key(db, name)).keys() & keyring.key_ids[1:]:
            break
        await asyncio.sleep(_PAUSE_SECONDS if attempt else 0)
        for table, column in await sealed_columns(db, name):
            pages = await db.value(
                "SELECT pg_relation_size($1::text::regclass) / current_setting('block_size')::integer", table
            )
            for first_page in range(0, pages, _PAGES_PER_BATCH):
                moved += await _reseal_batch(db, keyring, table, column, first_page)
    return moved


async def _reseal_batch(db: Database, keyring: Keyring, table: str, column: str, first_page: int) -> int:
    """It never waits for a row, so it cannot deadlock with a request."""
    async with db.transaction() as tx:
        rows = await tx.rows(
            f"""SELECT ctid, {column} FROM {table}
                WHERE ctid >= $1 AND ctid < $2 AND substr({column}, 1, {KEY_ID_BYTES}) = ANY ($3)
                FOR NO KEY UPDATE SKIP LOCKED""",
            (first_page, 0),
            (first_page + _PAGES_PER_BATCH, 0),
            keyring.key_ids[1:],
        )
        try:
            changes = [(place, sealed, keyring.reseal(sealed)) for place, sealed in rows]
        except UnsealError:
            raise StartupError(
                f"A value in {table}.{column} of {db.name} is damaged: mend or delete its row."
            ) from None
        async with tx.connection() as connection:
            await connection.executemany(f"UPDATE {table} SET {column} = $3 WHERE ctid = $1 AND {column} = $2", changes)
    return len(changes)

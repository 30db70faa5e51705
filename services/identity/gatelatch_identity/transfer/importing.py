"""Which rows of a batch are new users, which are here already, and which clash with someone else."""

import asyncio
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime

from msgspec import Raw

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.messages.transfer import FailedRow, ImportReport
from gatelatch_identity.projects.audit import record
from gatelatch_identity.projects.context import Context
from gatelatch_identity.transfer.rows import Key, Row, parse_row
from gatelatch_identity.transfer.writing import write_rows
from gatelatch_identity.users.quota import check_room_for_new_user
from gatelatch_runtime.database.queries import Transaction

# About a millisecond of parsing.
_ROWS_BETWEEN_PAUSES = 25
# PostgreSQL has one table of locks for all of its databases. By default this share of it is 4,800.
_LOCK_BUDGET = """SELECT current_setting('max_locks_per_transaction')::int
                         * current_setting('max_connections')::int * 3 / 4"""
_ID_COLUMNS = ("id", "external_id")

# Batches take turns before they take a connection, so that many at once use up neither connections nor locks.
_turn = asyncio.Lock()


async def import_users(ctx: Context, users: list[Raw], *, dry_run: bool) -> ImportReport:
    report = ImportReport(0, 0, [])
    accepted: set[Key] = set()
    for rows in _within_lock_budget(await _parsed(users, report), await ctx.db.value(_LOCK_BUDGET)):
        async with _turn, ctx.db.transaction() as tx:
            # A plan that was made while the table was small would go on scanning it as it grows.
            await tx.execute("SET LOCAL enable_seqscan = off")
            if not dry_run:
                await _lock(tx, rows)
            new = _sift(rows, await _stored_keys(tx, rows) - accepted, accepted, report)
            if new:
                await check_room_for_new_user(ctx, tx)
            if new and not dry_run:
                await write_rows(ctx, tx, new)
                await record(ctx, tx, "users.imported", count=len(new))
    report.failed.sort(key=lambda failure: failure.index)
    return report


async def _parsed(users: list[Raw], report: ImportReport) -> list[Row]:
    rows, now = [], datetime.now(UTC)
    for index, raw in enumerate(users):
        try:
            rows.append(parse_row(index, raw, now))
        except InvalidInput as refusal:
            report.failed.append(FailedRow(index, refusal.message))
        if index % _ROWS_BETWEEN_PAUSES == 0:
            await asyncio.sleep(0)
    return rows


def _within_lock_budget(rows: list[Row], budget: int) -> Iterator[list[Row]]:
    """The whole batch, unless its users have more identifiers than can be locked at once."""
    start = locks = 0
    for end, row in enumerate(rows):
        if (locks := locks + len(row.claims)) > budget:
            yield rows[start:end]
            start, locks = end, len(row.claims)
    if rows:
        yield rows[start:]


async def _lock(tx: Transaction, rows: list[Row]) -> None:
    """The locks that a sign-up takes before it looks for an address's holder, so neither side meets a surprise."""
    await tx.lock("import")
    names = [f"{column} {value}" for row in rows for column, value in row.claims]
    await tx.execute(
        "SELECT count(pg_advisory_xact_lock(hashtextextended(name, 0))) FROM unnest($1::text[]) name", names
    )


async def _stored_keys(tx: Transaction, rows: list[Row]) -> set[Key]:
    wanted: defaultdict[str, list[str]] = defaultdict(list)
    for column, value in {key for row in rows for key in (*row.known_by, *row.claims)}:
        wanted[column].append(value)
    identities = [value.partition(" ") for value in wanted["identity"]]
    found = await tx.rows(
        """SELECT 'id', id::text FROM users WHERE id = ANY ($1::uuid[])
           UNION ALL SELECT 'external_id', external_id FROM users WHERE external_id = ANY ($2)
           UNION ALL SELECT 'email', email FROM users WHERE email = ANY ($3)
           UNION ALL SELECT 'phone', phone FROM users WHERE phone = ANY ($4)
           UNION ALL SELECT 'username_key', username_key FROM users WHERE username_key = ANY ($5)
           UNION ALL SELECT 'passkey', encode(credential_id, 'hex') FROM passkeys WHERE credential_id = ANY ($8)
           UNION ALL SELECT 'identity', (SELECT provider || ' ' || subject FROM identities
                                         WHERE provider = given.provider AND subject = given.subject)
                     FROM unnest($6::text[], $7::text[]) given (provider, subject)""",
        *(wanted[column] for column in ("id", "external_id", "email", "phone", "username_key")),
        [provider for provider, _, _ in identities],
        [subject for _, _, subject in identities],
        [bytes.fromhex(value) for value in wanted["passkey"]],
    )
    return {(column, value) for column, value in found if value}


def _sift(rows: list[Row], stored: set[Key], accepted: set[Key], report: ImportReport) -> list[Row]:
    """Gives the new rows, and adds their keys to `accepted`."""
    new = []
    for row in rows:
        if any(key in stored or (key in accepted and key[0] in _ID_COLUMNS) for key in row.known_by):
            report.skipped += 1
        elif clash := next((key for key in row.claims if key in stored or key in accepted), None):
            holder = "Another user" if clash in stored else "An earlier row"
            report.failed.append(FailedRow(row.index, f"{holder} has the same {clash[0].removesuffix('_key')}."))
        else:
            accepted.update(row.known_by, row.claims)
            new.append(row)
    report.imported += len(new)
    return new

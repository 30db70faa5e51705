"""What the operator's commands need to know of this service's database."""

from typing import Any
from uuid import UUID

from gatelatch_runtime.database.queries import Queries, Transaction
from gatelatch_runtime.variables import StartupError

# Key rotation takes every other `bytea` column for ciphertext.
PLAIN_COLUMNS = ("api_keys.digest", "sessions.refresh_digest", "sessions.retry_digest")

# For each table, the condition for the rows that belong to the project `$1`. Parents come first.
_OWN_ROWS = {"projects": "id = $1", "api_keys": "project_id = $1", "webhooks": "project_id = $1"}
PROJECT_ROWS = {"developers": "id = (SELECT developer_id FROM projects WHERE id = $1)", **_OWN_ROWS}


async def project_ids(db: Queries) -> list[UUID]:
    return [row["id"] for row in await db.rows("SELECT id FROM projects ORDER BY id")]


async def is_empty(db: Queries) -> bool:
    return not await db.value("SELECT true FROM developers LIMIT 1")


async def adopt_project(source: Queries, tx: Transaction, owner_email: str | None) -> None:
    """Copy the one project in `source`, which has the same tables, with its owner unless they are here."""
    owner_id = await _owner(await source.value("SELECT to_jsonb(developers) FROM developers"), tx, owner_email)
    for table in _OWN_ROWS:
        for (row,) in await source.rows(f"SELECT to_jsonb({table}) FROM {table}"):
            await _insert(tx, table, {**row, "developer_id": owner_id} if table == "projects" else row)


async def _owner(saved: dict[str, Any], tx: Transaction, chosen_email: str | None) -> UUID:
    if not chosen_email and await tx.value("SELECT true FROM developers WHERE id = $1", saved["id"]):
        return UUID(saved["id"])
    account = await tx.row("SELECT id, is_operator FROM developers WHERE email = $1", chosen_email or saved["email"])
    if account is None:
        if chosen_email:
            raise StartupError(f"No developer here has the address {chosen_email}: run `gatelatch developer add`.")
        # Another installation's operator is only a developer here.
        await _insert(tx, "developers", {**saved, "is_operator": saved["is_operator"] and await is_empty(tx)})
        return UUID(saved["id"])
    # Sign-up proves no address, so a stranger could be waiting under the owner's.
    if not (chosen_email or account["is_operator"]):
        raise StartupError(
            f"Another account here has the owner's address, {saved['email']}: say whose the project is with --owner."
        )
    return UUID(str(account["id"]))


async def _insert(tx: Transaction, table: str, row: dict[str, Any]) -> None:
    await tx.execute(f"INSERT INTO {table} SELECT * FROM jsonb_populate_record(NULL::{table}, $1)", row)

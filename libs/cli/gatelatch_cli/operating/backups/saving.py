"""Reads each database from one snapshot, which keeps no request waiting."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from pathlib import Path
from uuid import UUID

from gatelatch_cli.operating.backups.archive import FORMAT, Manifest, SavedDatabase, Writer, writing
from gatelatch_cli.operating.catalog import LONG_SECONDS, stored_columns, values_by_key
from gatelatch_cli.operating.installation import SERVICES_WITH_DATA, Installation, NoData, maintenance
from gatelatch_runtime.database.queries import DatabaseGone, Transaction
from gatelatch_runtime.database.schema import applied_migrations, quoted
from gatelatch_runtime.variables import StartupError

_DELETED = "A project was deleted while the backup was being written: run it again."


async def back_up(installation: Installation, path: Path, project_id: UUID | None) -> Manifest:
    if not await installation.has_tables("control"):
        raise NoData
    await installation.check_master_key()
    began_at = datetime.now(UTC)
    with writing(path) as writer:
        backup = _Backup(installation, writer)
        try:
            await (backup.save_project(project_id) if project_id else backup.save_everything())
        except DatabaseGone:
            raise StartupError(_DELETED) from None
        key_ids = [key_id.hex() for key_id in installation.keyring.key_ids if key_id in backup.key_ids]
        manifest = Manifest(FORMAT, began_at, project_id, key_ids, backup.databases)
        writer.finish(manifest)
    return manifest


class _Backup:
    def __init__(self, installation: Installation, writer: Writer) -> None:
        self._installation = installation
        self._writer = writer
        self.databases: dict[str, SavedDatabase] = {}
        self.key_ids: set[bytes] = set()

    async def save_everything(self) -> None:
        # Control comes before identity, and lists a project only once identity has it.
        listed: dict[str, list[UUID]] = {"control": [], "identity": []}
        for service in SERVICES_WITH_DATA:
            if await self._installation.has_tables(service):
                async with self._snapshot(service) as tx:
                    await self._save(service, tx)
                    if service in listed:
                        listed[service] = await maintenance(service).project_ids(tx)
        if set(listed["control"]) - set(listed["identity"]):
            raise StartupError(_DELETED)
        for project_id in listed["identity"]:
            async with self._snapshot(project_id.hex) as tx:
                await self._save(project_id.hex, tx)

    async def save_project(self, project_id: UUID) -> None:
        async with self._snapshot("control") as tx:
            if project_id not in await maintenance("control").project_ids(tx):
                raise StartupError(f"There is no project {project_id} here: check the id.")
            await self._save("control", tx, project_id)
        async with self._snapshot(project_id.hex) as tx:
            await self._save(project_id.hex, tx)

    @asynccontextmanager
    async def _snapshot(self, name: str) -> AsyncIterator[Transaction]:
        async with self._installation.database(name).transaction() as tx:
            await tx.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL DateStyle = ISO")
            yield tx

    async def _save(self, name: str, tx: Transaction, only_project: UUID | None = None) -> None:
        tables = await stored_columns(tx)
        conditions = maintenance(name).PROJECT_ROWS if only_project else dict.fromkeys(tables, "true")
        tables = {table: columns for table, columns in tables.items() if table in conditions}
        arguments = [only_project] if only_project else []
        async with tx.connection() as connection:
            # This holds off only migrations, which would change a table under the snapshot.
            await connection.execute(
                f"LOCK {', '.join(map(quoted, tables))} IN ACCESS SHARE MODE", timeout=LONG_SECONDS
            )
            for table, columns in tables.items():
                query = f"SELECT {', '.join(map(quoted, columns))} FROM {quoted(table)} WHERE {conditions[table]}"
                with self._writer.table(name, table) as write:
                    await connection.copy_from_query(query, *arguments, output=write, timeout=LONG_SECONDS)
        self.key_ids.update(await values_by_key(tx, name))
        self.databases[name] = SavedDatabase(await applied_migrations(tx), tables)

from datetime import datetime
from typing import Any
from uuid import UUID, uuid4

import asyncpg
import msgspec
from msgspec import Struct

from gatelatch_contracts.errors import InvalidInput, NoSuchProject
from gatelatch_contracts.messages.control import NewProject, ProjectView
from gatelatch_contracts.messages.erasure import EraseInChallenges, EraseInNotifier, EraseProjectInIdentity
from gatelatch_contracts.messages.identity import ProvisionProject
from gatelatch_contracts.origins import LOOPBACK_ORIGINS
from gatelatch_contracts.security_profiles import ProfileName
from gatelatch_contracts.settings import Settings
from gatelatch_contracts.values import Name
from gatelatch_control.projects.changes import changing
from gatelatch_control.projects.keys import insert_key, key_kinds_by_digest
from gatelatch_control.projects.settings import part_for, patched_settings
from gatelatch_control.projects.webhooks import Webhooks
from gatelatch_runtime.database.queries import Database, Queries
from gatelatch_runtime.process import Process

_MAX_PROJECTS = 1000


class Project(Struct, frozen=True):
    id: UUID
    developer_id: UUID
    name: str
    settings: Settings
    created_at: datetime


async def _check_room(db: Queries, developer_id: UUID) -> None:
    """Each project costs a database. An operator's are not counted, since the server is theirs."""
    sql = """SELECT count(*) FROM projects JOIN developers ON developers.id = developer_id
             WHERE developer_id = $1 AND NOT is_operator"""
    if await db.value(sql, developer_id) >= _MAX_PROJECTS:
        raise InvalidInput(f"A developer has at most {_MAX_PROJECTS} projects. Delete one first.")


class Projects:
    def __init__(self, process: Process, db: Database) -> None:
        self._process = process
        self._db = db

    async def create(self, developer_id: UUID, name: Name, profile: ProfileName = "standard") -> NewProject:
        await _check_room(self._db, developer_id)
        project_id = uuid4()
        # First, so that no project is ever listed without its database.
        await self._process.bus.call(ProvisionProject(project_id))
        try:
            return await self._insert(project_id, developer_id, name, profile)
        except InvalidInput:
            # Another request took the last place meanwhile.
            async with self._db.transaction() as tx:
                await self._process.outbox.add(tx, EraseProjectInIdentity(project_id))
            raise

    async def _insert(self, project_id: UUID, developer_id: UUID, name: Name, profile: ProfileName) -> NewProject:
        async with self._db.transaction() as tx:
            await tx.lock(f"projects of {developer_id}")
            await _check_room(tx, developer_id)
            await tx.execute(
                "INSERT INTO projects (id, developer_id, name, sealed_settings) VALUES ($1, $2, $3, $4)",
                project_id,
                developer_id,
                name,
                self._seal(project_id, {} if profile == "standard" else {"security_profile": profile}),
            )
            client_key = await insert_key(tx, project_id, "client")
            secret_key = await insert_key(tx, project_id, "secret")
        return NewProject(project_id, name, client_key.key, secret_key.key)

    async def find(self, project_id: UUID) -> Project | None:
        row = await self._db.row("SELECT * FROM projects WHERE id = $1", project_id)
        return self._project(row) if row else None

    async def get(self, project_id: UUID) -> Project:
        project = await self.find(project_id)
        if project is None:
            raise NoSuchProject
        return project

    async def of(self, developer_id: UUID) -> list[Project]:
        rows = await self._db.rows("SELECT * FROM projects WHERE developer_id = $1 ORDER BY created_at", developer_id)
        return [self._project(row) for row in rows]

    async def update(self, project_id: UUID, name: Name | None, settings_patch: dict[str, Any]) -> Project:
        changed = [*settings_patch, *(["name"] if name else [])]
        async with changing(self._process, self._db, project_id, "project.updated", changed=changed) as tx:
            current = self._unseal(await tx.one("SELECT * FROM projects WHERE id = $1", project_id))
            row = await tx.one(
                "UPDATE projects SET name = coalesce($2, name), sealed_settings = $3 WHERE id = $1 RETURNING *",
                project_id,
                name,
                self._seal(project_id, patched_settings(current, settings_patch)),
            )
        return self._project(row)

    async def delete(self, project_id: UUID) -> None:
        async with changing(self._process, self._db, project_id, "project.deleted") as tx:
            await tx.execute("DELETE FROM projects WHERE id = $1", project_id)
            for erase in (EraseProjectInIdentity, EraseInChallenges, EraseInNotifier):
                await self._process.outbox.add(tx, erase(project_id))

    async def view_for(self, service: str, project_id: UUID) -> ProjectView | None:
        project = await self.find(project_id)
        if project is None:
            return None
        keys = await key_kinds_by_digest(self._db, project_id) if service == "gateway" else {}
        webhooks = Webhooks(self._process, self._db)
        subscriptions = await webhooks.subscriptions(project_id) if service == "identity" else ()
        endpoints = await webhooks.endpoints(project_id) if service == "notifier" else ()
        settings = part_for(service, project.settings)
        if self._process.config.dev_summary and not settings.allowed_origins and service != "notifier":
            # Not stored, so that it never reaches production. The notifier would take it for the app's own host.
            settings = msgspec.structs.replace(settings, allowed_origins=LOOPBACK_ORIGINS)
        return ProjectView(project.id, project.name, settings, keys, subscriptions, endpoints)

    def _project(self, row: asyncpg.Record) -> Project:
        settings = msgspec.convert(self._unseal(row), Settings)
        return Project(row["id"], row["developer_id"], row["name"], settings, row["created_at"])

    def _seal(self, project_id: UUID, settings: dict[str, Any]) -> bytes:
        return self._process.keyring.seal(msgspec.json.encode(settings), f"settings {project_id}")

    def _unseal(self, row: asyncpg.Record) -> dict[str, Any]:
        plain = self._process.keyring.unseal(row["sealed_settings"], f"settings {row['id']}")
        return msgspec.json.decode(plain, type=dict[str, Any])

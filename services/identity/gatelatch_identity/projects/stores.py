"""Project databases, opened on demand."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from uuid import UUID

from gatelatch_contracts.errors import NoSuchProject, Unavailable
from gatelatch_contracts.messages.identity import SigningKeysChanged
from gatelatch_identity.maintenance import add_project, project_ids, remove_project
from gatelatch_identity.projects.signing_keys import SigningKeys
from gatelatch_runtime.credentials.refresh_rotation import RefreshTokens
from gatelatch_runtime.database.queries import Database
from gatelatch_runtime.database.schema import NewerSchema, create_database, drop_database, migrate, pending_migrations
from gatelatch_runtime.database.stored_secrets import stored_secret
from gatelatch_runtime.observability.logs import log
from gatelatch_runtime.process import Process
from gatelatch_tokens.keys import KeySet
from gatelatch_tokens.typed import SecretSigner


@dataclass(frozen=True)
class ProjectStore:
    db: Database
    issuer: str
    signing_keys: SigningKeys
    refresh_tokens: RefreshTokens
    # For tokens that only this service reads.
    private_signer: SecretSigner
    digest_key: bytes

    @property
    def keys(self) -> KeySet:
        return self.signing_keys.current


class ProjectStores:
    def __init__(self, process: Process, home: Database) -> None:
        self._process = process
        self._home = home
        self._open: dict[UUID, ProjectStore] = {}
        self._opening = asyncio.Lock()
        process.bus.subscribe(SigningKeysChanged, lambda event: self._mark_keys_changed(event.project_id))
        process.bus.after_reconnect.append(lambda: self._mark_keys_changed(*self._open))

    async def check_release(self) -> None:
        """Stops start-up if a newer release has run here. That migrates every project, so one of them tells."""
        if project_id := await self._home.value("SELECT id FROM projects LIMIT 1"):
            with suppress(Unavailable):
                await pending_migrations(self._database(project_id), __package__)

    async def provision(self, project_id: UUID) -> None:
        await create_database(self._database(project_id))
        store = await self._load(project_id)
        await add_project(self._home, project_id)
        self._open[project_id] = store

    async def erase(self, project_id: UUID) -> None:
        await remove_project(self._home, project_id)
        self._open.pop(project_id, None)
        await drop_database(self._database(project_id))

    async def get(self, project_id: UUID) -> ProjectStore:
        store = self._open.get(project_id) or await self._open_once(project_id)
        await store.signing_keys.keep_fresh()
        return store

    async def for_each(self, work: Callable[[UUID, ProjectStore], Awaitable[object]]) -> None:
        """A project that fails does not keep the others waiting."""
        for project_id in await project_ids(self._home):
            try:
                await work(project_id, await self.get(project_id))
            except (Unavailable, NoSuchProject):
                continue
            except Exception as error:
                log.error("background work failed", project_id=project_id, error=error)

    async def _open_once(self, project_id: UUID) -> ProjectStore:
        async with self._opening:
            if project_id not in self._open:
                if not await self._home.value("SELECT true FROM projects WHERE id = $1", project_id):
                    raise NoSuchProject
                self._open[project_id] = await self._load(project_id)
            return self._open[project_id]

    def _mark_keys_changed(self, *changed: UUID) -> None:
        for project_id in changed:
            if store := self._open.get(project_id):
                store.signing_keys.mark_changed()

    def _database(self, project_id: UUID) -> Database:
        return self._process.database(project_id.hex)

    async def _load(self, project_id: UUID) -> ProjectStore:
        db, keyring = self._database(project_id), self._process.keyring
        try:
            await migrate(db, __package__)
        except NewerSchema:
            log.warning("a newer release has migrated this project: upgrade this process", project_id=project_id)
            raise Unavailable from None
        return ProjectStore(
            db,
            self._process.config.project_url(project_id),
            await SigningKeys.load(db, keyring),
            RefreshTokens(await stored_secret(db, keyring, "refresh tokens")),
            SecretSigner(await stored_secret(db, keyring, "private tokens")),
            await stored_secret(db, keyring, "digests"),
        )

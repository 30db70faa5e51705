from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import TypeVar
from uuid import UUID

from gatelatch_contracts.api import Api
from gatelatch_contracts.limits import Limit, Window
from gatelatch_contracts.messages.control import ProjectView
from gatelatch_contracts.settings import Settings
from gatelatch_identity.projects.stores import ProjectStore, ProjectStores
from gatelatch_runtime.credentials.password_hashing import HasherShare
from gatelatch_runtime.database.counters import Counter
from gatelatch_runtime.database.queries import Database
from gatelatch_runtime.messaging.acting_admin import Admin, acting_admin
from gatelatch_runtime.messaging.project_cache import ProjectCache
from gatelatch_runtime.process import Process
from gatelatch_tokens.opaque import keyed_digest

T = TypeVar("T")


@dataclass(slots=True)
class Visitor:
    api: Api
    ip: str = ""
    user_agent: str = ""
    language: str = ""
    # The `aud` that a new session is asked for.
    audience: str | None = None
    actor: str = "user"
    # The IP is that of the project's own server, which speaks for many users.
    is_app_server: bool = False
    # The session that asks for a change. The change does not end it.
    session_id: UUID | None = None
    # The session of the app's guest, whom a ticket has brought to the hosted pages.
    guest_session_id: UUID | None = None
    # This request has proven an address and thereby dropped a password, which its reply must say.
    password_removed: bool = False


@dataclass(slots=True)
class Context:
    """What every use case starts from: one project, and who is asking."""

    process: Process
    project: ProjectView
    store: ProjectStore
    visitor: Visitor

    @property
    def db(self) -> Database:
        return self.store.db

    @property
    def settings(self) -> Settings:
        return self.project.settings

    @property
    def is_admin(self) -> bool:
        return self.visitor.api is Api.ADMIN

    def fixed_counter(self, name: str, subject: object, *windows: Window) -> Counter:
        """For a limit that is no setting."""
        return Counter(keyed_digest(self.store.digest_key, name, subject), windows)

    @property
    def hasher(self) -> HasherShare:
        return self.process.hasher.share_of(self.project.id, self.visitor.ip)

    def counter(self, limit: Limit, subject: object) -> Counter:
        return Counter(keyed_digest(self.store.digest_key, limit, subject), self.settings.windows(limit), limit)


@dataclass(frozen=True)
class Contexts:
    process: Process
    projects: ProjectCache
    stores: ProjectStores

    async def open(self, project_id: UUID, visitor: Visitor) -> Context:
        return Context(self.process, await self.projects.get(project_id), await self.stores.get(project_id), visitor)

    async def run(self, project_id: UUID, work: Callable[[Context], Awaitable[T]]) -> T:
        """For work that no end user asked for."""
        admin = acting_admin.get() or Admin("system", "", "")
        return await work(await self.open(project_id, Visitor(Api.ADMIN, admin.ip, admin.user_agent, actor=admin.name)))

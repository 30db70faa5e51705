"""Which project a request is for, and whether its API key says so."""

from functools import lru_cache
from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.api_keys import project_of
from gatelatch_contracts.errors import InvalidApiKey, NoSuchProject
from gatelatch_contracts.limits import MINUTE, Window
from gatelatch_contracts.messages.control import ProjectView
from gatelatch_contracts.routes import Access, Route
from gatelatch_gateway.limiter import Limiter
from gatelatch_gateway.routing import Target
from gatelatch_runtime.messaging.project_cache import ProjectCache
from gatelatch_tokens.opaque import token_digest

# A made-up project id costs a call to control each time.
_LOOKUPS = (Window(600, MINUTE),)


class ProjectAccess(Struct, frozen=True):
    """The project that a request may use, if its route has one."""

    project: ProjectView | None = None
    has_secret_key: bool = False


@lru_cache(4096)
def _read_key(key: str) -> tuple[UUID | None, str]:
    return project_of(key), token_digest(key).hex()


class ApiKeyAuthenticator:
    def __init__(self, projects: ProjectCache, limiter: Limiter, default_project: UUID | None) -> None:
        self._projects = projects
        self._limiter = limiter
        self._default_project = default_project

    async def authenticate(
        self, route: Route, target: Target, header_key: str, has_bearer: bool, client: str
    ) -> ProjectAccess:
        """Raises unless the request has the key that its route needs. Bearer tokens are for the services to check."""
        match route.access:
            case Access.API_KEY:
                access = await self._by_any_key(target, header_key, client)
                if access.project and target.project_in_path not in (None, access.project.id):
                    raise InvalidApiKey("The API key belongs to another project than the one in the path.")
                return access
            case Access.PROJECT_IN_PATH if target.project_in_path:
                return await self._by_id(target.project_in_path, client)
            case Access.DEVELOPER_OR_SECRET_KEY if header_key and not has_bearer:
                access = await self._by_key(header_key, client)
                if not access.has_secret_key:
                    raise InvalidApiKey("This route needs the secret key, and that is the client key.")
                return access
        return ProjectAccess()

    async def _by_any_key(self, target: Target, header_key: str, client: str) -> ProjectAccess:
        if header_key:
            return await self._by_key(header_key, client)
        if target.key_in_path is not None:
            access = await self._by_key(target.key_in_path, client)
            if access.has_secret_key:
                raise InvalidApiKey("A secret key does not belong in a URL. Use the client key there.")
            return access
        if self._default_project:
            return await self._by_id(self._default_project, client)
        raise InvalidApiKey("Send the project's client key in `X-Api-Key`, or put `/k/<client key>` before the path.")

    async def _by_key(self, key: str, client: str) -> ProjectAccess:
        project_id, digest = _read_key(key[:100])
        project = await self._find(project_id, client) if project_id else None
        kind = project.keys.get(digest) if project else None
        if kind is None:
            raise InvalidApiKey
        return ProjectAccess(project, kind == "secret")

    async def _by_id(self, project_id: UUID, client: str) -> ProjectAccess:
        project = await self._find(project_id, client)
        if project is None:
            raise NoSuchProject
        return ProjectAccess(project)

    async def _find(self, project_id: UUID, client: str) -> ProjectView | None:
        if project := self._projects.at_hand(project_id):
            return project
        if project_id not in self._projects:
            await self._limiter.take("project_lookup", "", client, _LOOKUPS)
        return await self._projects.find(project_id)

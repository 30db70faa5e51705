"""From a request's method and path to its entry in the route table."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from uuid import UUID

from gatelatch_contracts.api import Api
from gatelatch_contracts.errors import MethodNotAllowed, NotFound
from gatelatch_contracts.routes import Route

_UUID = "[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}"
# Nothing that needs escaping, so a path that matches can be passed on as it is.
_SEGMENT = "[A-Za-z0-9_-]+"


@dataclass(frozen=True, slots=True)
class Target:
    """What a path stands for, without the prefixes `/k/<key>` and `/v1`."""

    path: str
    api: Api
    routes: dict[str, Route]
    key_in_path: str | None = None
    project_in_path: UUID | None = None

    def route(self, method: str) -> Route:
        if route := self.routes.get("GET" if method == "HEAD" else method):
            return route
        raise MethodNotAllowed(allowed=sorted(self.routes)) if self.routes else NotFound()


def _api_by_prefix(path: str) -> Api:
    if path == "/demo" or path.startswith("/demo/"):
        return Api.PAGES
    if path.startswith("/api/auth"):
        return Api.REST
    if path.startswith("/api/"):
        return Api.OP
    return Api.PAGES if path.startswith(("/projects/", "/console/")) else Api.CLIENT


def _pattern(template: str) -> re.Pattern[str]:
    escaped = re.escape(template).replace(r"\{project_id\}", f"(?P<project>{_UUID})").replace(r"\{user_id\}", _UUID)
    return re.compile(re.sub(r"\\\{\w+\\\}", _SEGMENT, escaped))


class Router:
    def __init__(self, routes: Iterable[Route]) -> None:
        by_path: dict[str, dict[str, Route]] = {}
        for route in routes:
            by_path.setdefault(route.path, {})[route.method] = route
        targets = [Target(path, next(iter(methods.values())).api, methods) for path, methods in by_path.items()]
        self._fixed = {target.path: target for target in targets if "{" not in target.path}
        self._patterns = [(_pattern(target.path), target) for target in targets if "{" in target.path]

    def find(self, path: str) -> Target:
        if path.startswith("/k/"):
            key, slash, rest = path[3:].partition("/")
            return replace(self._find(slash + rest), key_in_path=key)
        return self._find(path)

    def _find(self, path: str) -> Target:
        if path.startswith(("/v1/client/", "/v1/auth/developer/")):
            path = path[3:]
        path = path.removesuffix("/")
        if target := self._fixed.get(path):
            return target
        for pattern, target in self._patterns:
            if match := pattern.fullmatch(path):
                project = match.groupdict().get("project")
                return Target(path, target.api, target.routes, None, UUID(project) if project else None)
        return Target(path, _api_by_prefix(path), {})

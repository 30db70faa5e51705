"""The services describe their own routes. The route table adds what only the gateway knows."""

import re
from importlib.metadata import version

import msgspec

from gatelatch_contracts.api import Api, Caller
from gatelatch_contracts.errors import Unavailable
from gatelatch_contracts.operations import OPERATIONS
from gatelatch_contracts.routes import ROUTES, Access, Route
from gatelatch_gateway.reference import wording
from gatelatch_gateway.reference.components import with_references
from gatelatch_gateway.reference.op_url import op_url
from gatelatch_gateway.reference.refusals import refusal_of
from gatelatch_gateway.upstream import Upstream
from gatelatch_runtime.http.asgi import ForwardedRequest
from gatelatch_runtime.http.description.handlers import DESCRIPTION_PATH, FORM
from gatelatch_runtime.http.description.schemas import Json
from gatelatch_runtime.observability.logs import request_id

_SECURITY: dict[Access, list[Json]] = {
    Access.API_KEY: [{"apiKey": []}, {"apiKey": [], "bearer": []}],
    Access.DEVELOPER_OR_SECRET_KEY: [{"bearer": []}, {"apiKey": []}],
    Access.OPEN: [{}, {"bearer": []}],
    Access.PROJECT_IN_PATH: [{}, {"bearer": []}],
}
_SECURITY_SCHEMES = {
    "apiKey": {"type": "apiKey", "in": "header", "name": "X-Api-Key", "description": wording.API_KEY},
    "bearer": {"type": "http", "scheme": "bearer", "description": wording.BEARER},
    "oauthClient": {"type": "http", "scheme": "basic", "description": wording.OAUTH_CLIENT},
}


async def merged_document(upstream: Upstream, public_url: str) -> Json:
    documented = [route for route in ROUTES if route.api in wording.TAGS]
    described: Json = {}
    for service in sorted({route.service for route in documented}):
        described |= await _fetch(upstream, service)

    def completed(route: Route) -> Json:
        if route.name not in described:
            raise Unavailable  # During an upgrade, its service may be a release behind.
        return _completed(described[route.name], route)

    operations = {name: completed(route) for name, route in OPERATIONS.items()}
    paths: Json = {}
    for route in documented:
        entry = _completed(op_url(route, operations), route) if route.api is Api.OP else completed(route)
        paths.setdefault(route.path, {})[route.method.lower()] = {"operationId": _operation_id(route), **entry}
    schemas: Json = {}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Gatelatch", "version": version("gatelatch"), "description": wording.INTRO},
        "servers": [{"url": public_url}],
        "tags": [{"name": name, "description": text} for name, text in wording.TAGS.values()],
        "paths": with_references(paths, schemas),
        "components": {"schemas": dict(sorted(schemas.items())), "securitySchemes": _SECURITY_SCHEMES},
    }


async def _fetch(upstream: Upstream, service: str) -> Json:
    route = Route(Api.ADMIN, Access.OPEN, service, "GET", DESCRIPTION_PATH)
    caller = Caller(request_id.get(), route.api, route.name, route.failure_code, "", None, False)
    reply = await upstream.send(route, caller, ForwardedRequest(route.method, route.path))
    if reply.status != 200:
        raise Unavailable
    return msgspec.json.decode(reply.body, type=Json)


def _operation_id(route: Route) -> str:
    """Such as `deleteApiAuthSessionsBySessionId`. It follows the path, which is public, and not the handler's name."""
    path = re.sub(r"\{\w+\}", "", re.sub(r"\{(\w+)\}$", r"by/\1", route.path))
    return route.method.lower() + "".join(word.title() for word in re.findall("[a-z0-9]+", path))


def _completed(operation: Json, route: Route) -> Json:
    parameters = [
        {**one, "description": wording.PATH_PARAMETERS.get(one["name"], "")} if one["in"] == "path" else one
        for one in operation.get("parameters", ())
    ]
    return {
        **operation,
        **({"parameters": parameters} if parameters else {}),
        "tags": [wording.TAGS[route.api][0]],
        "security": _security(operation, route),
        "responses": {**operation["responses"], "default": refusal_of(route.api)},
    }


def _security(operation: Json, route: Route) -> list[Json]:
    ways = _SECURITY[route.access]
    if route.api is Api.OAUTH and FORM in operation.get("requestBody", {}).get("content", ()):
        return [ways[0], {**ways[0], "oauthClient": []}]
    return ways

"""The services describe their own routes. The route table adds what only the gateway knows."""

from importlib.metadata import version
from typing import Any

import msgspec

from gatelatch_contracts.api import Api, Caller
from gatelatch_contracts.errors import Unavailable
from gatelatch_contracts.operations import OPERATIONS
from gatelatch_contracts.routes import ROUTES, Access, Route
from gatelatch_gateway.upstream import Upstream
from gatelatch_runtime.http.app import OPENAPI_PATH
from gatelatch_runtime.http.asgi import ForwardedRequest
from gatelatch_runtime.observability.logs import request_id

Json = dict[str, Any]

_REF = "#/components/schemas/"
_TAGS = {
    Api.CLIENT: "Client API",
    Api.REST: "REST API",
    Api.OP: "Op API",
    Api.OAUTH: "OAuth provider",
    Api.ADMIN: "Developers and admin",
}
_SECURITY: dict[Access, list[Json]] = {
    Access.API_KEY: [{"apiKey": []}, {"apiKey": [], "bearer": []}],
    Access.DEVELOPER_OR_SECRET_KEY: [{"bearer": []}, {"apiKey": []}],
    Access.OPEN: [{}, {"bearer": []}],
}
_SECURITY_SCHEMES = {
    "apiKey": {"type": "apiKey", "in": "header", "name": "X-Api-Key"},
    "bearer": {"type": "http", "scheme": "bearer"},
}


def _object(**properties: Json) -> Json:
    return {"type": "object", "properties": properties, "required": list(properties)}


_TEXT = {"type": "string"}
_ERROR_SCHEMAS = {
    "Error": _object(error=_object(code=_TEXT, message=_TEXT, details={"type": "object"})),
    "OAuthError": _object(error=_TEXT, error_description=_TEXT),
    "RestError": _object(code={"type": "integer"}, message=_TEXT, data={"type": "object"}),
}


async def merged_document(upstream: Upstream, public_url: str) -> Json:
    documented = [route for route in ROUTES if route.api in _TAGS]
    schemas: Json = dict(_ERROR_SCHEMAS)
    paths_of: dict[str, Json] = {}
    for service in sorted({route.service for route in documented}):
        document = _with_unique_names(await _fetch(upstream, service), schemas, service)
        schemas.update(document["components"]["schemas"])
        paths_of[service] = document["paths"]
    paths: Json = {}
    for route in documented:
        method = route.method.lower()
        described = _op_url(route, paths_of) if route.api is Api.OP else paths_of[route.service][route.path][method]
        paths.setdefault(route.path, {})[method] = _completed(described, route)
    return {
        "openapi": "3.1.0",
        "info": {"title": "Gatelatch", "version": version("gatelatch")},
        "servers": [{"url": public_url}],
        "tags": [{"name": name} for name in _TAGS.values()],
        "paths": paths,
        "components": {"schemas": schemas, "securitySchemes": _SECURITY_SCHEMES},
    }


async def _fetch(upstream: Upstream, service: str) -> bytes:
    route = Route(Api.ADMIN, Access.OPEN, service, "GET", OPENAPI_PATH)
    caller = Caller(request_id.get(), route.api, route.name, route.failure_code, "", None, False)
    reply = await upstream.send(route, caller, ForwardedRequest(route.method, route.path))
    if reply.status != 200:
        raise Unavailable
    return reply.body


def _with_unique_names(encoded: bytes, taken: Json, service: str) -> Json:
    own = msgspec.json.decode(encoded)["components"]["schemas"]
    renamed = {name: f"{service.title()}{name}" for name, schema in own.items() if taken.get(name, schema) != schema}
    for old, new in renamed.items():
        encoded = encoded.replace(f'"{_REF}{old}"'.encode(), f'"{_REF}{new}"'.encode())
    document: Json = msgspec.json.decode(encoded)
    components = document["components"]
    components["schemas"] = {renamed.get(name, name): schema for name, schema in components["schemas"].items()}
    return document


def _op_url(route: Route, paths_of: dict[str, Json]) -> Json:
    """OpenAPI has one entry for a URL, so the operations are its alternatives. `x-operations` has each by itself."""
    each = {name: _completed(paths_of[one.service][one.path]["post"], one) for name, one in OPERATIONS.items()}

    def schema_in(holder: Json | None) -> Json:
        return holder["content"]["application/json"]["schema"] if holder else {}

    def as_json(options: list[Json]) -> Json:
        return {"content": {"application/json": {"schema": {"anyOf": options}}}}

    bodies = [{"allOf": [_object(op={"const": name}), schema_in(one.get("requestBody"))]} for name, one in each.items()]
    replies = [schema_in(one["responses"]["200"]) for one in each.values()]
    project_id = {"name": "project_id", "in": "path", "required": True, "schema": {"type": "string", "format": "uuid"}}
    return {
        "description": "Runs the operation that `op` names.",
        "requestBody": {"required": True, **as_json(bodies)},
        "responses": {"200": {"description": "The operation's reply.", **as_json(replies)}},
        **({"parameters": [project_id]} if "{" in route.path else {"x-operations": each}),
    }


def _completed(operation: Json, route: Route) -> Json:
    successes = {status: reply for status, reply in operation["responses"].items() if status < "400"}
    error = {"$ref": _REF + {Api.REST: "RestError", Api.OAUTH: "OAuthError"}.get(route.api, "Error")}
    refusal = {"description": "A refusal.", "content": {"application/json": {"schema": error}}}
    return {
        **operation,
        "tags": [_TAGS[route.api]],
        "security": _SECURITY.get(route.access, []),
        "responses": {**successes, "default": refusal},
    }

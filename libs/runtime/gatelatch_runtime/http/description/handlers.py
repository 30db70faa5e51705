"""Each handler as an OpenAPI operation, from its signature, its docstring and its options."""

import inspect
import re
from collections.abc import Iterator, Mapping
from types import NoneType
from typing import Any, get_args, get_origin, get_type_hints

from litestar import Request, Response, get
from litestar.handlers import HTTPRouteHandler
from litestar.params import ParameterKwarg
from litestar.routes import HTTPRoute

from gatelatch_contracts.api import Api
from gatelatch_contracts.operations import OPERATIONS
from gatelatch_contracts.routes import ROUTES
from gatelatch_runtime.http.description.docstrings import text_of
from gatelatch_runtime.http.description.marks import READS, Reads
from gatelatch_runtime.http.description.schemas import Json, Use, bounds_of, schema_of

DESCRIPTION_PATH = "/description"
JSON, FORM = "application/json", "application/x-www-form-urlencoded"
_LOCATION = {"Location": {"description": "Where to go next.", "schema": {"type": "string"}}}


@get(DESCRIPTION_PATH)
async def own_description(request: Request[Any, Any, Any]) -> Json:
    """This service's operations, by the name of their route. Pages are left out."""
    wanted = {route.name for route in (*ROUTES, *OPERATIONS.values()) if route.api is not Api.PAGES}
    return {
        name: _operation(route, handler)
        for route in request.app.routes
        if isinstance(route, HTTPRoute)
        for handler in route.route_handlers
        for method in handler.http_methods
        if (name := f"{method} {route.path_format}") in wanted
    }


def _operation(route: HTTPRoute, handler: HTTPRouteHandler) -> Json:
    hints, text = get_type_hints(handler.fn, include_extras=True), text_of(handler.fn)
    by_hand: Reads = handler.opt.get(READS, Reads())
    parameters = [
        *(_parameter(name, "path", schema_of(one.type, Use.REQUEST)) for name, one in route.path_parameters.items()),
        *_query_arguments(route, handler, hints),
        *_fields_as_parameters(by_hand.query, "query"),
        *_fields_as_parameters(by_hand.headers, "header"),
    ]
    operation = {
        "summary": re.split(r"\.(?:\s|$)", text)[0],
        "description": text,
        "parameters": parameters,
        "requestBody": _body(hints.get("data", by_hand.body), JSON) or _body(by_hand.form, FORM),
        "responses": _responses(handler, hints["return"]),
    }
    return {part: value for part, value in operation.items() if value}


def _parameter(name: str, place: str, schema: Json, *, required: bool = True) -> Json:
    text = {"description": schema.pop("description")} if "description" in schema else {}
    return {"name": name, "in": place, **text, "required": required, "schema": schema}


def _query_arguments(route: HTTPRoute, handler: HTTPRouteHandler, hints: Mapping[str, Any]) -> Iterator[Json]:
    for name, argument in inspect.signature(handler.fn).parameters.items():
        if name not in ("request", "data", *route.path_parameters):
            schema = schema_of(hints[name], Use.REQUEST)
            for mark in get_args(hints[name]):
                if isinstance(mark, ParameterKwarg):
                    schema |= bounds_of(mark) | ({"description": mark.description} if mark.description else {})
            if argument.default not in (argument.empty, None):
                schema["default"] = argument.default
            yield _parameter(name, "query", schema, required=argument.default is argument.empty)


def _fields_as_parameters(struct: type | None, place: str) -> Iterator[Json]:
    schema = schema_of(struct, Use.REQUEST)
    for name, field in schema.get("properties", {}).items():
        yield _parameter(name, place, field, required=name in schema.get("required", ()))


def _body(annotation: Any, media_type: str) -> Json | None:
    if annotation is None:
        return None
    content = {media_type: {"schema": schema_of(annotation, Use.REQUEST)}}
    return {"required": NoneType not in get_args(annotation), "content": content}


def _responses(handler: HTTPRouteHandler, returned: Any) -> Json:
    """The handler's `responses` add to what it returns, or stand in its place."""
    returned = get_args(returned)[0] if get_origin(returned) is Response else returned
    replies = {handler.status_code: (returned, handler.response_description)}
    replies |= {status: (spec.data_container, spec.description) for status, spec in (handler.responses or {}).items()}
    return {str(status): _response(status, *reply) for status, reply in sorted(replies.items())}


def _response(status: int, annotation: Any, text: str | None) -> Json:
    if 300 <= status < 400:
        return {"description": text or "A redirect for the browser to follow.", "headers": _LOCATION}
    if annotation in (None, NoneType):
        return {"description": text or "It is done, and there is no body."}
    if annotation is bytes:
        return {"description": text or "", "content": {"text/plain": {"schema": {"type": "string"}}}}
    schema = schema_of(annotation, Use.REPLY)
    return {"description": text or _what_it_holds(schema), "content": {JSON: {"schema": schema}}}


def _what_it_holds(schema: Json) -> str:
    """The first paragraph on the struct inside any envelope, list or union."""
    if "title" in schema:
        return str(schema.get("description", "")).partition("\n")[0]
    if "anyOf" in schema:
        texts = [_what_it_holds(option) for option in schema["anyOf"]]
        return " Or: ".join(texts) if all(texts) else ""
    if "items" in schema:
        return (text := _what_it_holds(schema["items"])) and f"A list. Each item: {text}"
    return _what_it_holds(schema["properties"]["data"]) if "data" in schema.get("properties", ()) else ""

"""The fast path: calls a plain JSON handler without Litestar's routing and injection, which take half of its time.

The handler is the very function that Litestar has. It gets the fast path only if Litestar would do nothing more than
decode its body and encode its reply. docs/architecture.md lists what falls back.
"""

import inspect
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, get_origin

import msgspec
from litestar import Litestar, MediaType, Request, Router
from litestar.handlers import HTTPRouteHandler
from litestar.routes import HTTPRoute
from litestar.types import Empty

from gatelatch_contracts.api import Caller
from gatelatch_runtime.http.app import as_refusal, bare_app
from gatelatch_runtime.http.asgi import ForwardedRequest, Reply

_JSON = (b"content-type", b"application/json")

# The options that the fast path honours, and those that play no part in a request. Any other one that is set sends
# a handler to Litestar, so an option that a later Litestar adds is never skipped.
_HONOURED = {"route_handlers", "path", "http_method", "status_code", "media_type", "request_class", "state", "opt"}
_IRRELEVANT = {
    *("name", "lifespan", "on_startup", "on_shutdown", "stores", "static_files_config"),
    *("openapi_config", "include_in_schema", "operation_class", "operation_id", "summary", "description"),
    *("response_description", "responses", "raises", "deprecated", "security", "tags"),
}
_OPTIONS = {name for layer in (Litestar, Router, HTTPRouteHandler) for name in inspect.signature(layer).parameters}
_NEED_LITESTAR = _OPTIONS - _HONOURED - _IRRELEVANT


@dataclass(frozen=True, slots=True)
class FastPathHandler:
    app: Litestar
    handler: HTTPRouteHandler
    request_class: type[Request[Any, Any, Any]]
    call: Callable[..., Awaitable[object]]
    status: int
    decode_body: Callable[[bytes], Any] | None

    async def answer(self, caller: Caller, forward: ForwardedRequest) -> Reply | None:
        """None if the body does not decode. Litestar then words the error."""
        try:
            arguments = {"data": self.decode_body(forward.body)} if self.decode_body else {}
        except msgspec.DecodeError:
            return None
        scope = forward.scope(self.app, caller)
        scope["route_handler"] = self.handler  # `request.body()` asks it for the largest size.
        request = self.request_class(scope, forward.receive)
        try:
            return Reply(self.status, [_JSON], msgspec.json.encode(await self.call(request, **arguments)))
        except Exception as error:
            return Reply.refusing(as_refusal(request, error), caller.api)


def fast_path_handlers(app: Litestar) -> dict[tuple[str, str], FastPathHandler]:
    """The handlers that get the fast path, by method and path."""
    return {
        (method, route.path): _for_fast_path(app, handler)
        for route in app.routes
        if isinstance(route, HTTPRoute) and not route.path_parameters
        for handler in route.route_handlers
        if _has_plain_signature(handler) and not any(map(_needs_litestar, handler.ownership_layers))
        for method in handler.http_methods
    }


def _for_fast_path(app: Litestar, handler: HTTPRouteHandler) -> FastPathHandler:
    body = handler.parsed_fn_signature.parameters.get("data")
    decode_body = msgspec.json.Decoder(body.annotation).decode if body else None
    return FastPathHandler(app, handler, handler.resolve_request_class(), handler.fn, handler.status_code, decode_body)


def _has_plain_signature(handler: HTTPRouteHandler) -> bool:
    parameters, returned = handler.parsed_fn_signature.parameters, handler.parsed_fn_signature.return_type
    body = parameters.get("data")
    return (
        list(parameters) in (["request"], ["request", "data"])
        and (body is None or (_is_struct(body.annotation) and body.kwarg_definition is None))
        and all(_is_struct(one.annotation) for one in (returned.inner_types if returned.is_union else [returned]))
        and handler.media_type == MediaType.JSON
        and type(handler).__module__.startswith("litestar.")  # A subclass of ours could override any step.
        and inspect.iscoroutinefunction(handler.fn)
    )


def _is_struct(annotation: Any) -> bool:
    kind = get_origin(annotation) or annotation
    return isinstance(kind, type) and issubclass(kind, msgspec.Struct)


def _needs_litestar(layer: object) -> bool:
    """Whether this app, router or handler has middleware, a hook, a guard or any other option of that kind."""
    usual = _options_of_a_bare_app() if isinstance(layer, Litestar) else {}
    return _options_set(layer) != usual


@cache
def _options_of_a_bare_app() -> dict[str, object]:
    """Litestar sets some by itself, depending on which other packages are installed."""
    return _options_set(bare_app())


def _options_set(layer: object) -> dict[str, object]:
    values = {name: _comparable(name, getattr(layer, name, None)) for name in _NEED_LITESTAR}
    return {name: value for name, value in values.items() if value and value is not Empty}


def _comparable(name: str, value: Any) -> object:
    """Litestar makes its own plugins and encoders anew for each app, so only their number can be compared."""
    return len(list(value or ())) if name in ("plugins", "type_encoders", "type_decoders") else value

"""Calls a plain JSON handler without Litestar's routing and injection, which take half of a simple request's time.

The handler is the very function that Litestar has. Whatever is not plain goes through Litestar: path and query
parameters, guards, replies with headers, and any body that does not decode at once, so errors keep their wording.
"""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Any, get_origin

import msgspec
from litestar import Litestar
from litestar.handlers import HTTPRouteHandler
from litestar.routes import HTTPRoute

from gatelatch_contracts.api import Caller
from gatelatch_runtime.asgi import Forward, Reply
from gatelatch_runtime.web import as_refusal

_JSON = (b"content-type", b"application/json")


@dataclass(frozen=True, slots=True)
class PlainHandler:
    app: Litestar
    call: Callable[..., Awaitable[object]]
    status: int
    decode_body: Callable[[bytes], Any] | None

    async def answer(self, caller: Caller, forward: Forward) -> Reply | None:
        """None if the body is for Litestar to judge."""
        try:
            arguments = {"data": self.decode_body(forward.body)} if self.decode_body else {}
        except msgspec.DecodeError:
            return None
        request = self.app.request_class(forward.scope(self.app, caller), forward.receive)
        try:
            return Reply(self.status, [_JSON], msgspec.json.encode(await self.call(request, **arguments)))
        except Exception as error:
            return Reply.refusing(as_refusal(request, error), caller.api)


def plain_handlers(app: Litestar) -> dict[tuple[str, str], PlainHandler]:
    """By method and path."""
    return {
        (method, route.path): plain
        for route in app.routes
        if isinstance(route, HTTPRoute) and not route.path_parameters
        for handler in route.route_handlers
        if (plain := _as_plain(app, handler))
        for method in handler.http_methods
    }


def _is_struct(annotation: Any) -> bool:
    kind = get_origin(annotation) or annotation
    return isinstance(kind, type) and issubclass(kind, msgspec.Struct)


def _as_plain(app: Litestar, handler: HTTPRouteHandler) -> PlainHandler | None:
    parameters, returned = handler.parsed_fn_signature.parameters, handler.parsed_fn_signature.return_type
    body = parameters.get("data")
    if (
        parameters.keys() - {"data"} != {"request"}
        or (body and not _is_struct(body.annotation))
        or not all(_is_struct(one.annotation) for one in (returned.inner_types if returned.is_union else [returned]))
        or handler.resolve_guards()
    ):
        return None
    decode_body = msgspec.json.Decoder(body.annotation).decode if body else None
    return PlainHandler(app, handler.fn, handler.status_code, decode_body)

"""Whatever Litestar would do for a request is done, whether or not its handler could have had the fast path."""

from types import SimpleNamespace
from typing import Annotated

import msgspec
import pytest
from litestar import Controller, Request, Response, Router, post
from litestar.background_tasks import BackgroundTask
from litestar.config.allowed_hosts import AllowedHostsConfig
from litestar.datastructures import CacheControlHeader, Cookie
from litestar.enums import RequestEncodingType
from litestar.handlers import HTTPRouteHandler
from litestar.params import Body, Parameter

from gatelatch_contracts.api import Api, Caller
from gatelatch_contracts.errors import Forbidden
from gatelatch_runtime.http.app import Success, build_app
from gatelatch_runtime.http.asgi import ForwardedRequest, call_asgi
from gatelatch_runtime.http.description.marks import reads
from gatelatch_runtime.http.fast_path import fast_path_handlers

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

CALLER = Caller("request-1", Api.CLIENT, "POST /outer/inner", "INTERNAL_ERROR", "127.0.0.1", None, False)
LAYERS = ("app", "outer", "inner", "handler")


async def refuse(*_):
    raise Forbidden


async def replace_response(_):
    return Response("replaced")


async def nothing(*_):
    pass


def replace_error_handler(config):
    config.exception_handlers[Exception] = lambda *_: Response("")
    return config


# Each is an option of the app, a router and a handler alike.
OPTIONS = {
    "before_request": refuse,
    "after_request": replace_response,
    "after_response": nothing,
    "middleware": [lambda app: refuse],
    "guards": [refuse],
    "response_headers": {"x-added": "yes"},
    "response_cookies": [Cookie("added", value="yes")],
    "cache_control": CacheControlHeader(max_age=1),
    "request_max_body_size": 1,
    "type_encoders": {complex: str},
}


def app_with(app=None, outer=None, inner=None, handler=None):
    @post("/", **(handler or {}))
    async def echo(request: Request, data: Success) -> Success:
        return data

    routers = Router(
        "/outer", route_handlers=[Router("/inner", route_handlers=[echo], **(inner or {}))], **(outer or {})
    )
    return build_app(SimpleNamespace(), [routers], **(app or {}))


def is_fast(app):
    return ("POST", "/outer/inner") in fast_path_handlers(app)


async def test_a_plain_handler_answers_on_the_fast_path_as_it_would_through_litestar():
    app, request = app_with(outer={"tags": ["a"]}, handler={"summary": "b"}), ForwardedRequest("POST", "/outer/inner")
    request.body = msgspec.json.encode(Success(True))

    fast = await fast_path_handlers(app)["POST", "/outer/inner"].answer(CALLER, request)
    slow = await call_asgi(app, request, CALLER)

    assert (fast.status, fast.body) == (slow.status, slow.body) == (201, request.body)


async def test_a_handler_can_read_its_body_by_hand_on_the_fast_path():
    @post("/by-hand", opt=reads(form=Success))
    async def by_hand(request: Request) -> Success:
        return Success(await request.body() == b"success=true")

    handler = fast_path_handlers(build_app(SimpleNamespace(), [by_hand]))["POST", "/by-hand"]
    reply = await handler.answer(CALLER, ForwardedRequest("POST", "/by-hand", body=b"success=true"))

    assert reply.body == b'{"success":true}'


@pytest.mark.parametrize("layer", LAYERS)
@pytest.mark.parametrize("option", OPTIONS)
def test_an_option_on_any_layer_sends_the_handler_to_litestar(layer, option):
    assert not is_fast(app_with(**{layer: {option: OPTIONS[option]}}))


@pytest.mark.parametrize(
    ("layer", "options"),
    [
        ("app", {"before_send": [nothing]}),
        ("app", {"on_app_init": [replace_error_handler]}),
        ("app", {"after_exception": [nothing]}),
        ("app", {"allowed_hosts": AllowedHostsConfig(["example.com"])}),
        ("outer", {"exception_handlers": {Forbidden: lambda *_: Response("")}}),
        ("outer", {"parameters": {"tenant": Parameter(str, required=True)}}),
        ("handler", {"background": BackgroundTask(nothing)}),
        ("handler", {"cache": True}),
        ("handler", {"media_type": "application/x-msgpack"}),
    ],
)
def test_an_option_that_only_some_layers_have_does_so_too(layer, options):
    assert not is_fast(app_with(**{layer: options}))


def test_a_controllers_hook_a_subclass_a_form_and_a_sync_handler_go_to_litestar():
    class OwnHandler(HTTPRouteHandler):
        pass

    @OwnHandler("/own", http_method="POST")
    async def own(request: Request) -> Success: ...

    class Hooked(Controller):
        before_request = staticmethod(refuse)

        @post("/hooked")
        async def hooked(self, request: Request) -> Success: ...

    @post("/form")
    async def form(
        request: Request, data: Annotated[Success, Body(media_type=RequestEncodingType.URL_ENCODED)]
    ) -> Success: ...

    @post("/sync", sync_to_thread=False)
    def sync(request: Request) -> Success: ...

    assert fast_path_handlers(build_app(SimpleNamespace(), [Hooked, own, form, sync])) == {}

"""What every request passes, in order: route, API key, rate limit, body checks, service. Plain ASGI, for speed."""

import random
import re
import time
from dataclasses import dataclass, replace
from typing import Any

from litestar import Litestar

from gatelatch_contracts.api import Api, Caller
from gatelatch_contracts.errors import Failure, MethodDisabled, Refusal
from gatelatch_contracts.limits import Allowance
from gatelatch_contracts.messages.control import ProjectView
from gatelatch_contracts.operations import OPERATIONS, route_of_operation
from gatelatch_contracts.routes import MAX_BODY_BYTES, ROUTES, Route
from gatelatch_contracts.settings import Settings
from gatelatch_gateway.access import ApiKeyAuthenticator
from gatelatch_gateway.body import Body, checked_query
from gatelatch_gateway.client_address import ClientAddresses
from gatelatch_gateway.console_host import check_host
from gatelatch_gateway.limiter import Limiter
from gatelatch_gateway.reply_headers import finish_headers, preflight
from gatelatch_gateway.routing import Router, Target
from gatelatch_gateway.upstream import Upstream
from gatelatch_runtime.config import Config
from gatelatch_runtime.http.asgi import ForwardedRequest, Reply, call_asgi
from gatelatch_runtime.observability.logs import log, request_id, service_name
from gatelatch_runtime.observability.request_metrics import record_request

# A service sees these and no others, so no client can speak in the gateway's name.
_FORWARDED = frozenset(
    b"accept accept-language authorization content-type cookie idempotency-key origin sec-fetch-site user-agent".split()
)
_JOINERS = {b"x-forwarded-for": b",", b"cookie": b"; "}
_REQUEST_ID = re.compile(rb"[A-Za-z0-9_-]{8,64}")
_NO_PROJECT = Settings()
_PUBLIC_SETTINGS = OPERATIONS["auth.settings"]


@dataclass(slots=True)
class _Exchange:
    scope: dict[str, Any]
    headers: dict[bytes, bytes]
    body: Body
    target: Target
    id: str
    route_name: str = "unknown"
    allowance: Allowance | None = None


def _header_map(scope: dict[str, Any]) -> dict[bytes, bytes]:
    headers = dict(scope["headers"])
    if len(headers) < len(scope["headers"]):
        for name, joiner in _JOINERS.items():
            if name in headers:
                headers[name] = joiner.join(value for key, value in scope["headers"] if key == name)
    return headers


def _route_of_body(route: Route, body: bytes) -> Route:
    return replace(route, limit=route.limit_of_body(body)) if route.limit_of_body else route_of_operation(body)


class RequestPipeline:
    def __init__(
        self,
        config: Config,
        own_app: Litestar,
        authenticator: ApiKeyAuthenticator,
        limiter: Limiter,
        upstream: Upstream,
    ) -> None:
        self._own_app = own_app
        self._own_paths = frozenset(route.path for route in own_app.routes)
        self._authenticator = authenticator
        self._limiter = limiter
        self._upstream = upstream
        self._console_host = config.console_host
        self._logs_reads = config.log_level == "debug"
        self._router = Router(ROUTES)
        self._addresses = ClientAddresses(config.trusted_proxies)
        # On localhost, HSTS would bind every other server that the developer runs there.
        self._hsts = config.public_url.startswith("https:") and not re.match(r"https://localhost\b", config.public_url)

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        started = time.perf_counter()
        headers = _header_map(scope)
        given_id = headers.get(b"x-request-id")
        exchange_id = (
            given_id.decode() if given_id and _REQUEST_ID.fullmatch(given_id) else f"{random.getrandbits(96):024x}"
        )
        body = Body(scope, headers, receive)
        exchange = _Exchange(scope, headers, body, self._router.find(scope["path"]), exchange_id)
        request_id.set(exchange.id)
        service_name.set("gateway")
        api = exchange.target.api
        try:
            reply = await self._answer(exchange)
        except Refusal as refusal:
            reply = Reply.refusing(refusal, api)
        except Exception as error:
            log.error("request failed", error=error)
            reply = Reply.refusing(Failure(), api)
        if body.is_unread:
            await body.discard()
        if body.is_unread and scope["http_version"] != "2":
            reply.headers.append((b"connection", b"close"))
        finish_headers(reply, api, exchange.id, exchange.allowance, hsts=self._hsts)
        if scope["method"] == "HEAD" and scope["http_version"] == "2":
            reply.body = b""  # The server leaves it out by itself only on HTTP/1.
        await reply.send(send)

        seconds = time.perf_counter() - started
        record_request("gateway", exchange.route_name, reply.status, seconds)
        # The route's name and not the path, which can hold a key. Reads that succeed are too many to log.
        is_plain_read = reply.status < 400 and scope["method"] in ("GET", "OPTIONS")
        if self._logs_reads or not is_plain_read:
            write = log.debug if is_plain_read else log.info
            write("request", route=exchange.route_name, status=reply.status, ms=round(seconds * 1000, 1))

    async def _answer(self, exchange: _Exchange) -> Reply:
        scope, headers, target = exchange.scope, exchange.headers, exchange.target
        if self._console_host and (moved := check_host(self._console_host, headers.get(b"host", b""), target.path)):
            return moved
        if scope["method"] == "OPTIONS" and target.api is not Api.PAGES:
            exchange.route_name = "preflight"
            return preflight(headers.get(b"access-control-request-headers", b""))
        if (target.path or "/") in self._own_paths and scope["method"] in ("GET", "HEAD"):
            exchange.route_name = f"GET {target.path or '/'}"
            return await call_asgi(self._own_app, ForwardedRequest("GET", target.path or "/"))

        route = target.route(scope["method"])
        exchange.route_name = route.name
        client = self._addresses.of(scope["client"][0], headers.get(b"x-forwarded-for", b""))
        key = headers.get(b"x-api-key", b"").decode("latin-1").strip()
        has_bearer = len(headers.get(b"authorization", b"").split()) > 1
        access = await self._authenticator.authenticate(route, target, key, has_bearer, client.bucket)
        project, has_secret_key = access.project, access.has_secret_key
        if passed_on := headers.get(b"x-gatelatch-client-ip"):
            client = self._addresses.passed_on(passed_on, has_secret_key=has_secret_key)
        path, body = target.path, b""
        if route.api is Api.OP or route.limit_of_body:
            try:
                body = await exchange.body.read(MAX_BODY_BYTES)
                route = _route_of_body(route, body)
            except Refusal:
                exchange.allowance = await self._take_limit(route, project, client.bucket)
                raise
            if route.api is Api.OP:
                path, exchange.route_name = route.path, route.name
        exchange.allowance = await self._take_limit(route, project, client.bucket)
        if project and not project.settings.enabled and route.api is not Api.ADMIN and route is not _PUBLIC_SETTINGS:
            raise MethodDisabled("Authentication is turned off for this project.")
        if exchange.body.is_unread and route.method != "GET":
            # A bulk body takes a while to check, and a bearer is not verified until control sees it.
            body = await exchange.body.read(route.max_body_bytes if has_secret_key else MAX_BODY_BYTES)

        project_id = project.id if project else None
        caller = Caller(
            exchange.id,
            route.api,
            route.name,
            route.failure_code,
            client.ip,
            project_id,
            has_secret_key,
            bool(passed_on),
        )
        forwarded = {name: headers[name] for name in _FORWARDED.intersection(headers)}
        request = ForwardedRequest(route.method, path, checked_query(scope["query_string"]), forwarded, body)
        return await self._upstream.send(route, caller, request)

    async def _take_limit(self, route: Route, project: ProjectView | None, client: str) -> Allowance:
        settings = project.settings if project else _NO_PROJECT
        if windows := (route.limit and settings.windows(route.limit)) or route.windows:
            name = route.limit or route.counted_as or route.name
        else:
            name, windows = "general", settings.general_windows()
        return await self._limiter.take(name, project.id.hex if project else "", client, windows)

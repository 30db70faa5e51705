"""Passing a request to a service: by a call when it runs in this process, else over HTTP."""

import time
from collections.abc import Awaitable
from functools import cache

import aiohttp
import msgspec
from yarl import URL

from gatelatch_contracts.api import CALLER_HEADER, DEADLINE_HEADER, PROOF_HEADER, Caller
from gatelatch_contracts.errors import Unavailable
from gatelatch_contracts.routes import Route
from gatelatch_runtime.http.asgi import ForwardedRequest, Reply
from gatelatch_runtime.http.service_app import ServiceApp, gateway_proofs
from gatelatch_runtime.observability.logs import log
from gatelatch_runtime.process import Process

_HOP_HEADERS = frozenset({b"connection", b"date", b"keep-alive", b"server", b"transfer-encoding"})


@cache
def _timeout(seconds: float) -> aiohttp.ClientTimeout:
    return aiohttp.ClientTimeout(seconds, sock_connect=2)


class Upstream:
    def __init__(self, process: Process) -> None:
        self._local = {name: app for name, app in process.apps.items() if isinstance(app, ServiceApp)}
        self._urls = process.config.service_urls
        self._proof = gateway_proofs(process.keyring)[0]
        self._http = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=0, ttl_dns_cache=5),
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,
            skip_auto_headers=("accept", "accept-encoding", "content-type", "user-agent"),
        )
        process.resources.push_async_callback(self._http.close)

    def send(self, route: Route, caller: Caller, request: ForwardedRequest) -> Awaitable[Reply]:
        app = self._local.get(route.service)
        return app.answer(caller, request) if app else self._send_over_http(route, caller, request)

    async def _send_over_http(self, route: Route, caller: Caller, request: ForwardedRequest) -> Reply:
        service, seconds = route.service, route.deadline_seconds
        sent = request.headers | {
            PROOF_HEADER: self._proof,
            CALLER_HEADER: msgspec.json.encode(caller),
            DEADLINE_HEADER: b"%.3f" % (time.time() + seconds),
        }
        query = f"?{request.query.decode()}" if request.query else ""
        try:
            async with self._http.request(
                request.method,
                URL(f"{self._urls[service]}{request.path}{query}", encoded=True),
                headers=[(name.decode(), value.decode("latin-1")) for name, value in sent.items()],
                data=request.body or None,
                allow_redirects=False,
                timeout=_timeout(seconds),
            ) as response:
                headers = [(name.lower(), value) for name, value in response.raw_headers]
                kept = [header for header in headers if header[0] not in _HOP_HEADERS]
                return Reply(response.status, kept, await response.read())
        except (aiohttp.ClientError, TimeoutError) as error:
            log.warning("service unavailable", other=service, cause=type(error).__name__)
            raise Unavailable from error

"""Passing a request to a service: as ASGI when it runs in this process, else over HTTP."""

import time
from typing import Any, NamedTuple

import aiohttp
import msgspec
from yarl import URL

from gatelatch_contracts.api import CALLER_HEADER, DEADLINE_HEADER, PROOF_HEADER, Caller
from gatelatch_contracts.errors import Unavailable
from gatelatch_contracts.routes import ROUTES
from gatelatch_runtime.asgi import Headers, Reply
from gatelatch_runtime.logs import log
from gatelatch_runtime.process import Process
from gatelatch_runtime.web import gateway_proofs

# No request hangs past 5 s, but for those that wait for bulk work or for several calls to a social provider.
_ORDINARY_SECONDS = 4.5
_SLOW_SECONDS = 35
_SLOW_ROUTES = frozenset(
    route.name
    for route in ROUTES
    if route.path.startswith(("/admin/", "/api/auth/oauth/", "/api/auth/link/oauth"))
    or route.path in ("/client/auth/social", "/client/auth/link")
)
_TIMEOUTS = {seconds: aiohttp.ClientTimeout(seconds, sock_connect=2) for seconds in (_ORDINARY_SECONDS, _SLOW_SECONDS)}
_HOP_HEADERS = frozenset({b"connection", b"date", b"keep-alive", b"server", b"transfer-encoding"})


class Forward(NamedTuple):
    method: str
    path: str
    query: bytes
    headers: Headers
    body: bytes


async def call_asgi(app: Any, request: Forward) -> Reply:
    reply = Reply(500, [])

    async def receive() -> dict[str, Any]:
        return {"type": "http.request", "body": request.body}

    async def send(message: dict[str, Any]) -> None:
        if message["type"] == "http.response.start":
            reply.status, reply.headers = message["status"], list(message["headers"])
        else:
            reply.body += message.get("body", b"")

    scope = {
        "type": "http",
        "http_version": "1.1",
        "scheme": "http",
        "method": request.method,
        "path": request.path,
        "raw_path": request.path.encode(),
        "root_path": "",
        "query_string": request.query,
        "headers": request.headers,
        "state": {},
    }
    await app(scope, receive, send)
    return reply


class Upstream:
    def __init__(self, process: Process) -> None:
        self._apps = process.apps
        self._urls = process.config.service_urls
        self._proof = gateway_proofs(process.keyring)[0]
        self._http = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=0, ttl_dns_cache=5),
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,
            skip_auto_headers=("accept", "accept-encoding", "content-type", "user-agent"),
        )
        process.resources.push_async_callback(self._http.close)

    async def send(self, service: str, caller: Caller, request: Forward) -> Reply:
        request.headers.extend(((PROOF_HEADER, self._proof), (CALLER_HEADER, msgspec.json.encode(caller))))
        if app := self._apps.get(service):
            return await call_asgi(app, request)
        seconds = _SLOW_SECONDS if caller.route in _SLOW_ROUTES else _ORDINARY_SECONDS
        request.headers.append((DEADLINE_HEADER, b"%.3f" % (time.time() + seconds)))
        query = f"?{request.query.decode()}" if request.query else ""
        try:
            async with self._http.request(
                request.method,
                URL(f"{self._urls[service]}{request.path}{query}", encoded=True),
                headers=[(name.decode(), value.decode("latin-1")) for name, value in request.headers],
                data=request.body or None,
                allow_redirects=False,
                timeout=_TIMEOUTS[seconds],
            ) as response:
                headers = [(name.lower(), value) for name, value in response.raw_headers]
                kept = [header for header in headers if header[0] not in _HOP_HEADERS]
                return Reply(response.status, kept, await response.read())
        except (aiohttp.ClientError, TimeoutError) as error:
            log.warning("service unavailable", other=service, cause=type(error).__name__)
            raise Unavailable from error

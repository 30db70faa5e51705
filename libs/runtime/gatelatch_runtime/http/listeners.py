"""The two ports of a process: its app, and its metrics and probes."""

import asyncio
import errno
import logging
import socket
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

import msgspec
from aiohttp import web
from granian.constants import HTTPModes, Interfaces, SSLProtocols
from granian.server.embed import Server
from litestar.types import ASGIApp
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from gatelatch_runtime.config import Config
from gatelatch_runtime.http.app import Health, readiness
from gatelatch_runtime.process import Process
from gatelatch_runtime.variables import StartupError, bad_setting

_DRAIN_SECONDS = 10


def check_port(host: str, port: int, setting: str) -> None:
    """The HTTP server shares ports (SO_REUSEPORT), so it would not notice another Gatelatch by itself."""
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise StartupError(f"Port {port} is in use: stop what uses it, or choose another with {setting}.") from None
        reason = errno.errorcode.get(error.errno or 0, "error")
        raise StartupError(f"Cannot listen on {host}:{port} ({reason}): change the host, or {setting}.") from None


def check_certificate(config: Config) -> None:
    if config.tls_cert:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(config.tls_cert, config.tls_key, password="")
        except OSError:
            raise bad_setting(
                "TLS_CERT", "and GATELATCH_TLS_KEY cannot be used: give a PEM chain and its unencrypted key."
            ) from None


@asynccontextmanager
async def serving(app: ASGIApp, config: Config) -> AsyncIterator[None]:
    """Accepts connections by the time it is entered, and finishes the open requests on the way out."""
    server = Server(
        app,
        address=config.host,
        port=config.port,
        interface=Interfaces.ASGINL,
        http=HTTPModes.auto if config.tls_cert else HTTPModes.http1,
        websockets=False,
        backlog=4096,
        log_enabled=False,
        ssl_cert=config.tls_cert,
        ssl_key=config.tls_key,
        ssl_protocol_min=SSLProtocols.tls12,
    )
    logging.getLogger("_granian").setLevel(logging.ERROR)
    task = asyncio.create_task(server.serve())
    try:
        await _until_listening(config, task)
        yield
    finally:
        server.stop()  # type: ignore[no-untyped-call]
        with suppress(TimeoutError):
            await asyncio.wait_for(task, _DRAIN_SECONDS)


async def _until_listening(config: Config, server: asyncio.Task[None]) -> None:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(config.host, config.host)
    while not server.done():
        try:
            _, writer = await asyncio.open_connection(host, config.port)
        except OSError:
            await asyncio.sleep(0.01)
        else:
            writer.close()
            return
    server.result()


@asynccontextmanager
async def serving_metrics(process: Process) -> AsyncIterator[str]:
    """Gives the URL of the metrics."""

    async def metrics(_: web.Request) -> web.Response:
        return web.Response(body=generate_latest(), headers={"content-type": CONTENT_TYPE_LATEST})

    async def probe(request: web.Request) -> web.Response:
        status, content = await readiness(process) if request.path == "/ready" else (200, Health("ok"))
        return web.Response(status=status, body=msgspec.json.encode(content), content_type="application/json")

    app = web.Application()
    app.add_routes([web.get("/metrics", metrics), web.get("/health", probe), web.get("/ready", probe)])
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        await web.TCPSite(runner, process.config.metrics_host, process.config.metrics_port).start()
        yield f"http://127.0.0.1:{runner.addresses[0][1]}/metrics"
    finally:
        await runner.cleanup()

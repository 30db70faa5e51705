"""The five services and what they stand on, each as a process of its own."""

import asyncio
import os
import secrets
import sys
import tempfile
from collections.abc import AsyncIterator, Iterable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

from drills import stores
from drills.parts import HOST, Part
from gatelatch_cli.ports import reserve_port
from gatelatch_contracts import SERVICES


@dataclass(frozen=True)
class Site:
    url: str
    redis_url: str
    parts: Mapping[str, Part]

    def logged_errors(self) -> list[str]:
        lines = (line for name in SERVICES for line in self.parts[name].log.read_text().splitlines())
        return [line for line in lines if '"level":"error"' in line]


@asynccontextmanager
async def running_site(smtp_url: str) -> AsyncIterator[Site]:
    async with AsyncExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gatelatch-drill-")))
        broker, amqp_url = await stores.rabbitmq(stack, folder)
        redis, redis_url = stores.redis(stack, folder)
        postgres, database_url = await stores.postgres(stack, folder)
        await _start_all([broker, redis, postgres])

        ports = {name: reserve_port(stack) for name in SERVICES}
        url = f"http://{HOST}:{ports['gateway']}"
        variables = {
            "MASTER_KEY": secrets.token_hex(32),
            "PUBLIC_URL": url,
            "DATABASE_URL": database_url,
            "AMQP_URL": amqp_url,
            "REDIS_URL": redis_url,
            "SMTP_URL": smtp_url,
            "DEVELOPER_SIGNUP": "true",
            "METRICS_PORT": "0",
            **{f"{name.upper()}_URL": f"http://{HOST}:{port}" for name, port in ports.items()},
        }
        services = [_service(name, port, variables, folder) for name, port in ports.items()]
        for service in services:
            stack.push_async_callback(service.kill)
        await _start_all(services)
        yield Site(url, redis_url, {part.name: part for part in (*services, broker, redis, postgres)})


def _service(name: str, port: int, variables: Mapping[str, str], folder: Path) -> Part:
    environ = {key: value for key, value in os.environ.items() if not key.startswith(("GATELATCH_", "PG"))}
    environ |= {f"GATELATCH_{key}": value for key, value in {**variables, "PORT": str(port)}.items()}
    command = [sys.executable, "-m", "gatelatch_cli", "serve", name]
    return Part(name, lambda part: part.run(command, environ, port), folder)


async def _start_all(parts: Iterable[Part]) -> None:
    """Every start has ended by the time one's failure is raised, so none outlasts the clean-up."""
    for outcome in await asyncio.gather(*(part.start() for part in parts), return_exceptions=True):
        if outcome:
            raise outcome

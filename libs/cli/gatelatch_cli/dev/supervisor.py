"""One process per service, each restarted when it dies."""

import asyncio
import signal
import socket
import sys
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial

from gatelatch_cli.children import Child, cancel, keep_running
from gatelatch_cli.dev.summary import ServiceProcess
from gatelatch_cli.lifecycle import READY
from gatelatch_cli.ports import reserve_port
from gatelatch_contracts import SERVICES
from gatelatch_runtime.config import Config
from gatelatch_runtime.variables import StartupError

_DRAIN_SECONDS = 15


class Supervisor:
    def __init__(self, environments: Mapping[str, Mapping[str, str]]) -> None:
        self._environments = environments
        self._children: dict[str, Child] = {}
        # Only processes that became ready.
        self.services: dict[str, ServiceProcess] = {}
        self.after_restart: Callable[[], None] = lambda: None

    async def start(self, name: str) -> Child:
        environ = self._environments[name]
        ours, theirs = socket.socketpair()
        with ours:
            with theirs:
                # -P keeps the working folder's files from shadowing our modules.
                command = [sys.executable, "-P", "-m", "gatelatch_cli", "serve", name, f"--report-fd={theirs.fileno()}"]
                child = Child(command, when_orphaned=signal.SIGKILL, env=environ, pass_fds=[theirs.fileno()])
                self._children[name] = child
            ours.setblocking(False)
            report = (await asyncio.get_running_loop().sock_recv(ours, 65536)).decode(errors="replace").strip()
        if report != READY:
            status = await child.ended()
            raise StartupError(report or f"The {name} service ended with status {status} while it was starting.")
        self.services[name] = ServiceProcess(child.pid, f"http://127.0.0.1:{environ['GATELATCH_METRICS_PORT']}/metrics")
        self.after_restart()
        return child

    async def stop(self) -> None:
        """The gateway goes first: its open requests need the others."""
        if gateway := self._children.pop("gateway", None):
            await gateway.stop(signal.SIGTERM, _DRAIN_SECONDS)
        await asyncio.gather(*(child.stop(signal.SIGTERM, _DRAIN_SECONDS) for child in self._children.values()))


@asynccontextmanager
async def supervising(environ: Mapping[str, str], config: Config) -> AsyncIterator[Supervisor]:
    async with AsyncExitStack() as stack:
        supervisor = Supervisor(_environments(environ, config, partial(reserve_port, stack)))
        stack.push_async_callback(supervisor.stop)
        starts = {name: asyncio.create_task(supervisor.start(name)) for name in SERVICES}
        for start in starts.values():
            stack.push_async_callback(cancel, start)
        await asyncio.gather(*starts.values())
        for name, start in starts.items():
            keeper = asyncio.create_task(keep_running(name, start.result(), partial(supervisor.start, name)))
            stack.push_async_callback(cancel, keeper)
        yield supervisor


def _environments(
    environ: Mapping[str, str], config: Config, free_port: Callable[[], int]
) -> dict[str, dict[str, str]]:
    ports = {name: config.port if name == "gateway" else free_port() for name in SERVICES}
    shared = {
        **environ,
        **{
            f"GATELATCH_{name.upper()}_URL": f"http://127.0.0.1:{ports[name]}" for name in SERVICES if name != "gateway"
        },
        "GATELATCH_DATABASE_URL": config.database_url or "",
    }
    without_tls = {**shared, "GATELATCH_TLS_CERT": "", "GATELATCH_TLS_KEY": ""}
    return {
        name: {
            **(shared if name == "gateway" else without_tls),
            "GATELATCH_PORT": str(port),
            "GATELATCH_METRICS_PORT": str(free_port()),
        }
        for name, port in ports.items()
    }

"""What every side needs to start: a folder, an HTTP client, and a list of what to undo."""

import asyncio
import signal
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import aiohttp

from bench.figures import Void
from gatelatch_cli.children import Child
from gatelatch_runtime.variables import StartupError

T = TypeVar("T")

PASSWORD = "correct horse battery"
_START_SECONDS = 120
_STOP_SECONDS = 30


async def several(count: int, make: Callable[[int], Awaitable[T]], at_once: int = 16) -> list[T]:
    places = asyncio.Semaphore(at_once)

    async def one(number: int) -> T:
        async with places:
            return await make(number)

    tasks = [asyncio.create_task(one(number)) for number in range(count)]
    try:
        return await asyncio.gather(*tasks)
    finally:
        for task in tasks:
            task.cancel()


@dataclass(frozen=True)
class Workshop:
    folder: Path
    http: aiohttp.ClientSession
    undo: AsyncExitStack

    async def call(
        self, port: int, method: str, path: str, body: object = None, headers: Mapping[str, str] | None = None
    ) -> Any:
        url = f"http://127.0.0.1:{port}{path}"
        try:
            async with self.http.request(method, url, json=body, headers=headers, allow_redirects=False) as reply:
                if not 200 <= reply.status < 300:
                    raise Void(f"{method} {path} answered {reply.status}")
                return await reply.json(content_type=None)
        except (aiohttp.ClientError, TimeoutError) as error:
            raise Void(f"{method} {path} failed with {type(error).__name__}") from None

    async def answers(self, port: int, path: str) -> bool:
        try:
            await self.call(port, "GET", path)
        except Void:
            return False
        return True

    @asynccontextmanager
    async def server(
        self, name: str, command: Sequence[str], environ: Mapping[str, str], is_ready: Callable[[], Awaitable[bool]]
    ) -> AsyncIterator[Child]:
        log = self.folder / f"{name}.log"
        with log.open("wb") as output:
            child = Child(
                command, when_orphaned=signal.SIGTERM, env=environ, cwd=self.folder, stdout=output, stderr=output
            )
        try:
            deadline = time.monotonic() + _START_SECONDS
            while not await is_ready():
                if not child.is_running or time.monotonic() > deadline:
                    raise StartupError(f"{name} did not start:\n{log.read_text()[-2000:]}")
                await asyncio.sleep(0.1)
            yield child
        finally:
            await child.stop(signal.SIGTERM, _STOP_SECONDS)

"""Background work that ends with its owner."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from typing import Any

from gatelatch_contracts.errors import Unavailable
from gatelatch_runtime.observability.logs import log


class Tasks:
    def __init__(self) -> None:
        self._running: set[asyncio.Task[Any]] = set()

    def __len__(self) -> int:
        return len(self._running)

    def spawn(self, work: Coroutine[Any, Any, Any]) -> None:
        task = asyncio.create_task(work)
        self._running.add(task)
        task.add_done_callback(self._finished)

    def _finished(self, task: asyncio.Task[Any]) -> None:
        self._running.discard(task)
        if not task.cancelled() and (error := task.exception()):
            log.error("background task failed", error=error)

    def repeat(self, seconds: float, work: Callable[[], Awaitable[object]], wake: asyncio.Event | None = None) -> None:
        """Run `work` now, then again after each pause or as soon as `wake` is set. A failure ends one round."""
        self.spawn(_repeat(seconds, work, wake or asyncio.Event()))

    async def stop(self, grace_seconds: float = 0) -> None:
        if self._running and grace_seconds:
            await asyncio.wait(self._running, timeout=grace_seconds)
        for task in self._running:
            task.cancel()
        await asyncio.gather(*self._running, return_exceptions=True)


async def _repeat(seconds: float, work: Callable[[], Awaitable[object]], wake: asyncio.Event) -> None:
    while True:
        wake.clear()
        try:
            await work()
        except Unavailable:
            await asyncio.sleep(min(seconds, 0.5))  # The cause was logged where it arose.
        except Exception as error:
            log.error("background work failed", error=error)
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await wake.wait()

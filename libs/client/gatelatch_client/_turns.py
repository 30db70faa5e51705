"""Changes to the session take turns, each in a task that outlives a cancelled caller.

The server spends a token or code whether or not anyone waits for its reply, so the reply must always be stored.
"""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

from gatelatch_client._state import State

T = TypeVar("T")


class Turns:
    def __init__(self, state: State) -> None:
        self._state = state
        self._lock = asyncio.Lock()
        self._tasks: set[asyncio.Task[Any]] = set()

    async def run(self, work: Callable[[], Awaitable[T]]) -> T:
        """Do the work in its turn, on what the storage holds by then."""

        async def load_and_work() -> T:
            await self._state.load()
            return await work()

        return await asyncio.shield(self.start(load_and_work))

    def start(self, work: Callable[[], Awaitable[T]]) -> asyncio.Task[T]:
        """Like `run`, for a caller that reads the storage and shields the task itself."""

        async def in_turn() -> T:
            async with self._lock:
                return await work()

        task = asyncio.create_task(in_turn())
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    async def settle(self) -> None:
        """Wait for the changes and callbacks that are under way."""
        while pending := (self._tasks | self._state.listener_tasks) - {asyncio.current_task()}:
            await asyncio.wait(pending)

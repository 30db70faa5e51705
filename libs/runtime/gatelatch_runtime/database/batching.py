"""One statement for many requests. Under load, round trips and commits cost more than the rows do."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from gatelatch_contracts.errors import Unavailable
from gatelatch_runtime.database.queries import Database

ItemT = TypeVar("ItemT")
ResultT = TypeVar("ResultT")

_MAX_ITEMS = 200
# While PostgreSQL works on one batch, this process fills the next.
_MAX_RUNNING = 2


@dataclass
class _Line(Generic[ItemT, ResultT]):
    waiting: list[tuple[ItemT, asyncio.Future[ResultT]]] = field(default_factory=list)
    runners: set[asyncio.Task[None]] = field(default_factory=set)


class Batched(Generic[ItemT, ResultT]):
    """No item waits for a batch to fill, and none joins a statement that began before it came."""

    def __init__(self, work: Callable[[Database, Sequence[ItemT]], Awaitable[Sequence[ResultT]]]) -> None:
        self._work = work
        self._lines: dict[Database, _Line[ItemT, ResultT]] = {}

    def __call__(self, db: Database, item: ItemT) -> asyncio.Future[ResultT]:
        line = self._lines.get(db) or self._lines.setdefault(db, _Line())
        loop = asyncio.get_running_loop()
        result: asyncio.Future[ResultT] = loop.create_future()
        line.waiting.append((item, result))
        if len(line.waiting) == 1 and len(line.runners) < _MAX_RUNNING:
            line.runners.add(loop.create_task(self._run(db, line)))
        return result

    async def _run(self, db: Database, line: _Line[ItemT, ResultT]) -> None:
        try:
            while batch := line.waiting[:_MAX_ITEMS]:
                del line.waiting[:_MAX_ITEMS]
                try:
                    results = await self._work(db, [item for item, _ in batch])
                except Exception as error:
                    if isinstance(error, Unavailable):
                        # The rest would each wait out the same outage in turn.
                        batch, line.waiting = batch + line.waiting, []
                    for _, future in batch:
                        if not future.done():
                            future.set_exception(error)
                else:
                    for (_, future), result in zip(batch, results, strict=True):
                        if not future.done():
                            future.set_result(result)
        finally:
            line.runners.discard(asyncio.current_task())
            if not line.runners:
                del self._lines[db]

"""Counters in this process. Each project has a bounded memory of its own, so none can crowd out another."""

import math
import time
from bisect import bisect_left
from collections import OrderedDict

from gatelatch_contracts.limits import DAY, HOUR, MINUTE, Windows

# A window is kept with the first of these that is as long, so new lengths make no new tables.
_SPANS = (MINUTE, HOUR, DAY)
# Keys come and go, so a table is often rebuilt. Each rebuild of one large table would leave a hole in the heap.
_SHARDS = 63  # Odd, so that a key's shard says nothing of its shared slot.
_MAX_KEYS = 800
_SHARED_SLOTS = 512
_MAX_EVICTIONS = 4
_SWEEP_SECONDS = MINUTE

_Count = tuple[int, float]


class _Table:
    """When more clients come than fit, the rest share slots. That can refuse too early, and never too late."""

    __slots__ = ("_own", "_shared", "_span", "ends_at")

    def __init__(self, span: int) -> None:
        self._span = span
        # In order of opening. One that has ended waits for those before it, for at most the span.
        self._own: OrderedDict[int, _Count] = OrderedDict()
        self._shared: dict[int, _Count] = {}
        self.ends_at = 0.0

    def __len__(self) -> int:
        return len(self._own) + len(self._shared)

    def next_count(self, key: int, seconds: int, now: float) -> _Count:
        count, ends_at = self._own.get(key) or self._shared.get(key % _SHARED_SLOTS) or (0, 0.0)
        if ends_at > now:
            return count + 1, ends_at
        self._own.pop(key, None)
        return 1, now + seconds

    def store(self, key: int, count: _Count, now: float) -> None:
        self.ends_at = now + self._span
        if key not in self._own:
            self._evict_ended(now)
            if len(self._own) >= _MAX_KEYS:
                # A slot lasts the whole span, or a short window that opened it would cut a longer one short.
                self._shared[key % _SHARED_SLOTS] = (1, self.ends_at) if count[0] == 1 else count
                return
        self._own[key] = count

    def _evict_ended(self, now: float) -> None:
        for _ in range(min(_MAX_EVICTIONS, len(self._own))):
            if next(iter(self._own.values()))[1] > now:
                return
            self._own.popitem(last=False)


class MemoryCounters:
    def __init__(self) -> None:
        # By scope, span and shard.
        self._tables: dict[tuple[str, int, int], _Table] = {}
        self._sweep_at = 0.0

    def __len__(self) -> int:
        return sum(map(len, self._tables.values()))

    def take(self, key: str, windows: Windows, scope: str = "") -> list[tuple[int, int]]:
        """For each window, its count with this request and the seconds until it ends. `scope` names the project."""
        now = time.monotonic()
        if now >= self._sweep_at:
            self._sweep(now)
        taken, standing, is_allowed = [], [], True
        for window in windows:
            hashed = hash((key, window.seconds))
            table = self._table(scope, _SPANS[bisect_left(_SPANS, window.seconds)], hashed % _SHARDS)
            count = table.next_count(hashed, window.seconds, now)
            is_allowed &= count[0] <= window.limit
            taken.append((table, hashed, count))
            standing.append((count[0], math.ceil(count[1] - now - 1e-6) or 1))
        if is_allowed:
            for table, hashed, count in taken:
                table.store(hashed, count, now)
        return standing

    def _table(self, scope: str, span: int, shard: int) -> _Table:
        table = self._tables.get((scope, span, shard))
        if table is None:
            table = self._tables[scope, span, shard] = _Table(span)
        return table

    def _sweep(self, now: float) -> None:
        """Frees the memory of projects that are idle or deleted."""
        self._tables = {place: table for place, table in self._tables.items() if table.ends_at > now}
        self._sweep_at = now + _SWEEP_SECONDS

"""Counters in this process, in bounded memory."""

import math
import time
from collections import OrderedDict

from gatelatch_contracts.limits import Windows

# Keys come and go, so a table is often rebuilt. Each rebuild of one large table would leave a hole in the heap.
_SHARDS = 63  # Odd, so that a key's shard says nothing of its shared slot.
_MAX_KEYS = 800
_SHARED_SLOTS = 512
_MAX_EVICTIONS = 4

_Count = tuple[int, float]


class _SameLengthWindows:
    """When more clients come than fit, the rest share slots. That can refuse too early, and never too late."""

    def __init__(self, seconds: int) -> None:
        self._seconds = seconds
        # In order of opening, which for one length is the order of ending.
        self._own: OrderedDict[int, _Count] = OrderedDict()
        self._shared: dict[int, _Count] = {}

    def next_count(self, key: int, now: float) -> _Count:
        count, ends_at = self._own.get(key) or self._shared.get(key % _SHARED_SLOTS) or (0, 0.0)
        if ends_at > now:
            return count + 1, ends_at
        self._own.pop(key, None)
        return 1, now + self._seconds

    def store(self, key: int, count: _Count, now: float) -> None:
        if key not in self._own:
            self._evict_ended(now)
            if len(self._own) >= _MAX_KEYS:
                self._shared[key % _SHARED_SLOTS] = count
                return
        self._own[key] = count

    def _evict_ended(self, now: float) -> None:
        for _ in range(min(_MAX_EVICTIONS, len(self._own))):
            if next(iter(self._own.values()))[1] > now:
                return
            self._own.popitem(last=False)


class MemoryCounters:
    def __init__(self) -> None:
        self._by_length: dict[int, list[_SameLengthWindows]] = {}

    def take(self, key: str, windows: Windows) -> list[tuple[int, int]]:
        """For each window, its count with this request and the seconds until it ends."""
        now, hashed = time.monotonic(), hash(key)
        taken, standing, is_allowed = [], [], True
        for window in windows:
            table = self._shards(window.seconds)[hashed % _SHARDS]
            count = table.next_count(hashed, now)
            is_allowed &= count[0] <= window.limit
            taken.append((table, count))
            standing.append((count[0], math.ceil(count[1] - now - 1e-6) or 1))
        if is_allowed:
            for table, count in taken:
                table.store(hashed, count, now)
        return standing

    def _shards(self, seconds: int) -> list[_SameLengthWindows]:
        if seconds not in self._by_length:
            self._by_length[seconds] = [_SameLengthWindows(seconds) for _ in range(_SHARDS)]
        return self._by_length[seconds]

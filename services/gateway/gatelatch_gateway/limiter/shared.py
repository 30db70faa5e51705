"""Counters in Redis, which all gateway replicas share."""

import asyncio
import math
import time

from prometheus_client import Counter
from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import AuthenticationError, RedisError, ResponseError

from gatelatch_contracts.limits import Windows
from gatelatch_runtime.observability.logs import log
from gatelatch_runtime.variables import bad_setting

_TIMEOUT_SECONDS = 0.5
_PAUSE_SECONDS = 2

_FAILURES = Counter("gatelatch_redis_failures_total", "Times that Redis failed and limits were counted in memory.")

# ARGV holds a limit and a length in milliseconds for each key.
_TAKE = """
local standing, allowed = {}, true
for i, key in ipairs(KEYS) do
    local count, left = tonumber(redis.call('GET', key) or 0) + 1, redis.call('PTTL', key)
    standing[i] = {count, left > 0 and left or tonumber(ARGV[2 * i])}
    allowed = allowed and count <= tonumber(ARGV[2 * i - 1])
end
if allowed then
    for i, key in ipairs(KEYS) do redis.call('SET', key, standing[i][1], 'PX', standing[i][2]) end
end
return standing
"""


class RedisCounters:
    def __init__(self, url: str, instance: str) -> None:
        self._redis = Redis.from_url(url, retry=Retry(NoBackoff(), 1), max_connections=10_000)
        self._take = self._redis.register_script(_TAKE)
        self._prefix = f"gatelatch:{instance}"
        self._paused_until = 0.0

    async def check(self) -> None:
        """A Redis that is down does not keep the gateway from starting. One that turns it away does."""
        try:
            async with asyncio.timeout(5):
                await self._redis.execute_command("PING")  # type: ignore[no-untyped-call]
        except (AuthenticationError, ResponseError) as error:
            raise bad_setting(
                "REDIS_URL", f"cannot be used ({type(error).__name__}): correct its user, password or database."
            ) from None
        except (RedisError, OSError) as error:
            self._pause(error)

    async def take(self, key: str, windows: Windows) -> list[tuple[int, int]] | None:
        """None while Redis is down: the caller then counts in memory."""
        if self._paused_until > time.monotonic():
            return None
        try:
            async with asyncio.timeout(_TIMEOUT_SECONDS):
                standing = await self._take(
                    [f"{self._prefix}:{{{key}}}:{window.seconds}" for window in windows],
                    [number for window in windows for number in (window.limit, window.seconds * 1000)],
                )
        except (RedisError, OSError) as error:
            self._pause(error)
            return None
        return [(count, math.ceil(milliseconds / 1000)) for count, milliseconds in standing]

    async def close(self) -> None:
        await self._redis.aclose()

    def _pause(self, error: Exception) -> None:
        log.warning("Redis is unavailable, so limits are counted in memory", cause=type(error).__name__)
        _FAILURES.inc()
        self._paused_until = time.monotonic() + _PAUSE_SECONDS

"""Rate limits for each client IP. A window opens with its first request, and a refused request is not counted."""

from typing import TYPE_CHECKING

from gatelatch_contracts.errors import RateLimited
from gatelatch_contracts.limits import Allowance, Windows, tightest
from gatelatch_contracts.routes import ROUTES
from gatelatch_gateway.limiter.memory import MemoryCounters
from gatelatch_runtime.observability.metrics import counter_from_zero

if TYPE_CHECKING:
    from gatelatch_gateway.limiter.shared import RedisCounters

_REFUSALS = counter_from_zero(
    "gatelatch_ip_limit_refusals_total",
    "Requests refused by a per-IP limit.",
    limit={route.limit or "general" for route in ROUTES},
)


class Limiter:
    def __init__(self, shared: "RedisCounters | None") -> None:
        self._shared = shared
        self._memory = MemoryCounters()

    async def take(self, name: str, scope: str, client: str, windows: Windows) -> Allowance:
        key = f"{name}:{scope}:{client}"
        standing = (self._shared and await self._shared.take(key, windows)) or self._memory.take(key, windows, scope)
        allowances = [
            Allowance(window.limit, max(window.limit - count, -1), reset_seconds)
            for window, (count, reset_seconds) in zip(windows, standing, strict=True)
        ]
        allowance = tightest(allowances) if len(allowances) > 1 else allowances[0]
        if allowance.remaining < 0:
            _REFUSALS.labels(name).inc()
            raise RateLimited.by(allowance)
        return allowance

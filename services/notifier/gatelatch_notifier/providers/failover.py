"""An ordered list of providers, used as one."""

import asyncio
import time
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from gatelatch_contracts.errors import Unavailable
from gatelatch_notifier.metrics import PROVIDER_ERRORS
from gatelatch_notifier.providers.protocol import (
    AccountError,
    Message,
    PermanentError,
    Provider,
    SendError,
    TemporaryError,
)
from gatelatch_runtime.observability.logs import log

_DEMOTION_SECONDS = 30


class Attempt(NamedTuple):
    """The provider whose answer counts, and its error unless it took the message."""

    provider: str | None
    error: SendError | None


class Failover:
    def __init__(self, providers: Sequence[Provider], timeout_seconds: float) -> None:
        self._providers = providers
        self._timeout_seconds = timeout_seconds
        self._demoted_until: dict[Provider, float] = {}

    def __len__(self) -> int:
        return len(self._providers)

    async def send(self, message: Message) -> Attempt:
        attempt = Attempt(None, AccountError(f"no {message.channel} provider is set"))
        for provider in self._in_order():
            if datetime.now(UTC) >= message.expires_at:
                return Attempt(attempt.provider, TemporaryError("no provider took it in time"))
            try:
                await self._send_in_time(provider, message)
            except SendError as error:
                _report(provider, message, error)
                if isinstance(error, PermanentError):
                    return Attempt(provider.name, error)
                self._demoted_until[provider] = time.monotonic() + _DEMOTION_SECONDS
                # One provider that may recover is enough to try again, whatever the others say.
                if not isinstance(attempt.error, TemporaryError):
                    attempt = Attempt(provider.name, error)
            else:
                self._demoted_until.pop(provider, None)
                return Attempt(provider.name, None)
        return attempt

    def _in_order(self) -> list[Provider]:
        """Those that just failed go last, so that not every message waits out the same timeout."""
        now = time.monotonic()
        return sorted(self._providers, key=lambda provider: self._demoted_until.get(provider, now) > now)

    async def _send_in_time(self, provider: Provider, message: Message) -> None:
        try:
            async with asyncio.timeout(self._timeout_seconds):
                await provider.send(message)
        except TimeoutError:
            raise TemporaryError(f"timed out after {self._timeout_seconds} s") from None
        except Unavailable:
            raise TemporaryError("unavailable") from None


def _report(provider: Provider, message: Message, error: SendError) -> None:
    PROVIDER_ERRORS.labels(message.channel, provider.name, error.kind).inc()
    log.warning("send failed", delivery=message.id, provider=provider.name, kind=error.kind, reason=error.reason)

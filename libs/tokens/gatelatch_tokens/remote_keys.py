"""Someone's published keys. The last good copy serves through an outage, and an unknown key id fetches a new one."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from typing import Any, NamedTuple

import aiohttp
import jwt
import msgspec

from gatelatch_tokens.errors import KeysUnavailableError

_FRESH_SECONDS = 3600
# After a fetch that did not help, so that made-up key ids do not become a flood on the publisher.
PAUSE_SECONDS = 3


class KeySource(NamedTuple):
    fetch: Callable[[], Awaitable[bytes]]
    spawn: Callable[[Coroutine[Any, Any, None]], object]
    report_failure: Callable[[Exception], object]


class RemoteKeys:
    """The cache of one JWKS."""

    def __init__(self) -> None:
        self._keys: dict[str | None, jwt.PyJWK] = {}
        self._is_down = False
        self._stale_at = 0.0
        self._paused_until = 0.0
        self._fetching = asyncio.Lock()

    async def find(self, key_id: str | None, source: KeySource) -> jwt.PyJWK | None:
        """A known key never waits for the network: a stale copy is renewed in the background."""
        if key_id not in self._keys:
            await self._fetch_if_needed(key_id, source)
        elif self._needs_fetch(key_id) and not self._fetching.locked():
            source.spawn(self._fetch_if_needed(key_id, source))
        if key_id not in self._keys and self._is_down:
            raise KeysUnavailableError("the signing keys cannot be fetched")
        return self._keys.get(key_id)

    def _needs_fetch(self, key_id: str | None) -> bool:
        now = time.monotonic()
        return self._paused_until <= now and (key_id not in self._keys or self._stale_at <= now)

    async def _fetch_if_needed(self, key_id: str | None, source: KeySource) -> None:
        async with self._fetching:
            if not self._needs_fetch(key_id):
                return
            try:
                self._keys = _signing_keys(await source.fetch())
                self._is_down, self._stale_at = False, time.monotonic() + _FRESH_SECONDS
            except (aiohttp.ClientError, TimeoutError, ValueError, RecursionError) as error:
                source.report_failure(error)
                self._is_down = True
            if self._is_down or key_id not in self._keys:
                self._paused_until = time.monotonic() + PAUSE_SECONDS


class _Jwks(msgspec.Struct):
    keys: list[dict[str, object]]


def _signing_keys(jwks: bytes) -> dict[str | None, jwt.PyJWK]:
    keys: dict[str | None, jwt.PyJWK] = {}
    for entry in msgspec.json.decode(jwks, type=_Jwks).keys:
        with suppress(jwt.PyJWTError, ValueError, TypeError, KeyError):
            # A symmetric key that is published would let anyone sign.
            if entry.get("kty") != "oct" and entry.get("use", "sig") == "sig":
                key = jwt.PyJWK(entry)
                keys[key.key_id] = key
    if not keys:
        raise ValueError("no usable key")
    if len(keys) == 1:
        keys[None] = next(iter(keys.values()))  # With one key, a token need not name it.
    return keys

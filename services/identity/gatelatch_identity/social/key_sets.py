"""Providers' public keys. The last good copy serves through an outage, and an unknown key id fetches a new one."""

import asyncio
import time
from collections import OrderedDict
from contextlib import suppress
from dataclasses import dataclass, field

import aiohttp
import jwt
import msgspec

from gatelatch_contracts.errors import Unavailable
from gatelatch_identity.projects.context import Context
from gatelatch_runtime.logs import log
from gatelatch_runtime.outgoing import read_bounded

_FRESH_SECONDS = 3600
# After a fetch that did not help, so that made-up key ids do not become a flood on the provider.
_PAUSE_SECONDS = 3
_MAX_URLS = 1000


@dataclass
class _KeySet:
    keys: dict[str | None, jwt.PyJWK] = field(default_factory=dict)
    is_down: bool = False
    stale_at: float = 0
    paused_until: float = 0
    fetching: asyncio.Lock = field(default_factory=asyncio.Lock)


_by_url: OrderedDict[str, _KeySet] = OrderedDict()


async def provider_key(ctx: Context, url: str, key_id: str | None) -> jwt.PyJWK | None:
    known = _by_url.setdefault(url, _KeySet())
    _by_url.move_to_end(url)
    if len(_by_url) > _MAX_URLS:
        _by_url.popitem(last=False)
    if key_id not in known.keys:
        await _fetch_if_needed(ctx, url, known, key_id)
    elif known.stale_at < time.monotonic() and not known.fetching.locked():
        ctx.process.tasks.spawn(_fetch_if_needed(ctx, url, known, key_id))
    if key_id not in known.keys and known.is_down:
        raise Unavailable("The provider's keys cannot be fetched. Try again shortly.")
    return known.keys.get(key_id)


async def _fetch_if_needed(ctx: Context, url: str, known: _KeySet, key_id: str | None) -> None:
    async with known.fetching:
        now = time.monotonic()
        if known.paused_until > now or (key_id in known.keys and known.stale_at > now):
            return
        try:
            known.keys = await _fetch(ctx, url)
            known.is_down, known.stale_at = False, now + _FRESH_SECONDS
        except (aiohttp.ClientError, TimeoutError, ValueError, RecursionError) as error:
            log.warning("a provider's keys cannot be fetched", project_id=ctx.project.id, cause=type(error).__name__)
            known.is_down = True
        if known.is_down or key_id not in known.keys:
            known.paused_until = time.monotonic() + _PAUSE_SECONDS


class _Jwks(msgspec.Struct):
    keys: list[dict[str, object]]


async def _fetch(ctx: Context, url: str) -> dict[str | None, jwt.PyJWK]:
    async with ctx.process.guarded_http.get(url, allow_redirects=False, raise_for_status=True) as response:
        listed = msgspec.json.decode(await read_bounded(response), type=_Jwks).keys
    keys: dict[str | None, jwt.PyJWK] = {}
    for entry in listed:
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

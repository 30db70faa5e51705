"""Providers' public keys, cached for each URL."""

from collections import OrderedDict

import jwt

from gatelatch_contracts.errors import Unavailable
from gatelatch_identity.projects.context import Context
from gatelatch_runtime.http.ssrf_guard import read_bounded
from gatelatch_runtime.observability.logs import log
from gatelatch_tokens.errors import KeysUnavailableError
from gatelatch_tokens.remote_keys import KeySource, RemoteKeys

_MAX_URLS = 1000

_by_url: OrderedDict[str, RemoteKeys] = OrderedDict()


async def provider_key(ctx: Context, url: str, key_id: str | None) -> jwt.PyJWK | None:
    async def fetch() -> bytes:
        async with ctx.process.guarded_http.get(url, allow_redirects=False, raise_for_status=True) as response:
            return await read_bounded(response)

    def report_failure(error: Exception) -> None:
        log.warning("a provider's keys cannot be fetched", project_id=ctx.project.id, cause=type(error).__name__)

    keys = _by_url.setdefault(url, RemoteKeys())
    _by_url.move_to_end(url)
    if len(_by_url) > _MAX_URLS:
        _by_url.popitem(last=False)
    try:
        return await keys.find(key_id, KeySource(fetch, ctx.process.tasks.spawn, report_failure))
    except KeysUnavailableError:
        raise Unavailable("The provider's keys cannot be fetched. Try again shortly.") from None

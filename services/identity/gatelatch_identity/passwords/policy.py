import asyncio
import hashlib
from collections.abc import Iterable

import aiohttp

from gatelatch_contracts.errors import WeakPassword
from gatelatch_contracts.sign_in_methods import SignInMethod, require_enabled
from gatelatch_contracts.values import Password
from gatelatch_identity.passwords.guessable import check_not_guessable
from gatelatch_identity.projects.context import Context
from gatelatch_runtime.http.ssrf_guard import read_bounded
from gatelatch_runtime.observability.logs import log

_BREACH_CHECK_SECONDS = 2


async def hash_new_password(ctx: Context, password: Password, names: Iterable[str], field: str = "password") -> str:
    """`names` are the user's. Call it outside any transaction: hashing must not hold a database connection."""
    require_enabled(ctx.settings, SignInMethod.PASSWORD)
    if unmet := ctx.settings.effective_password_policy().unmet_by(password):
        raise WeakPassword(f"The password must have {' and '.join(unmet)}.", field=field)
    check_not_guessable(ctx, password, names, field)
    if ctx.settings.breached_password_check and await _is_breached(ctx, password):
        raise WeakPassword("This password is known from a data breach. Choose another.", field=field)
    return await ctx.hasher.hash(password, ctx.settings.password_hash)


async def _is_breached(ctx: Context, password: Password) -> bool:
    """Only the first five digits of a hash leave the server. An outage blocks no one."""
    digest = hashlib.sha1(password.encode(), usedforsecurity=False).hexdigest().upper().encode()
    url = f"{ctx.settings.breached_password_url.rstrip('/')}/{digest[:5].decode()}"
    try:
        async with (
            asyncio.timeout(_BREACH_CHECK_SECONDS),
            ctx.process.guarded_http.get(
                url, headers={"add-padding": "true"}, allow_redirects=False, raise_for_status=True
            ) as response,
        ):
            lines = (await read_bounded(response)).splitlines()
    except (aiohttp.ClientError, TimeoutError, ValueError) as error:
        log.warning("the breached-password check is unavailable", project_id=ctx.project.id, cause=type(error).__name__)
        return False
    # Padding lines have a count of 0.
    return any(
        suffix == digest[5:] and count.strip(b" 0") for suffix, _, count in (line.partition(b":") for line in lines)
    )

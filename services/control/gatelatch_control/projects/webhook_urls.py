"""The SSRF check on a webhook's URL. This tells the developer at once; the notifier judges each connection again."""

import asyncio
import socket
from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import urlsplit

from gatelatch_contracts.errors import InvalidInput
from gatelatch_runtime.http.ssrf_guard import PrivateAddressError, SsrfGuard

_MAX_LENGTH = 2048
_RESOLVE_SECONDS = 3


async def check_url(url: str, guard: SsrfGuard) -> None:
    if not all(map(guard.allows, await _addresses(_host(url)))):
        raise InvalidInput(f"`url` cannot be used: {PrivateAddressError().strerror}.", field="url")


def _host(url: str) -> str:
    if len(url) > _MAX_LENGTH or not (url.isascii() and url.isprintable()) or " " in url or "\\" in url:
        message = f"`url` must be at most {_MAX_LENGTH} ASCII characters, without spaces or backslashes."
        raise InvalidInput(message, field="url")
    try:
        parts = urlsplit(url)
        host = (parts.hostname or "").encode("idna").decode()
        is_valid = parts.scheme in ("https", "http") and parts.port != 0 and bool(host)
    except ValueError:
        is_valid = False
    if not is_valid:
        raise InvalidInput("`url` must be a URL that begins with https:// or http://.", field="url")
    if "@" in parts.netloc:
        raise InvalidInput("`url` must not hold a user or a password. Check the signature instead.", field="url")
    return host


async def _addresses(host: str) -> list[str]:
    """Empty for a name that does not resolve, since its receiver may be deployed later."""
    with suppress(ValueError):
        return [str(ip_address(host))]
    try:
        async with asyncio.timeout(_RESOLVE_SECONDS):
            found = await asyncio.get_running_loop().getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except OSError:
        return []
    return [str(address[0]) for *_, address in found]

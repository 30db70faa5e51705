"""Refuses server-side request forgery (SSRF): a host that a project names must not lead into a private network."""

import socket
from collections.abc import Sequence
from ipaddress import IPv4Address, IPv6Address, IPv6Network, ip_address
from typing import Any

import aiohttp

from gatelatch_runtime.config import Network

_NAT64 = IPv6Network("64:ff9b::/96")
_MAX_REPLY_BYTES = 1024 * 1024


class PrivateAddressError(OSError):
    def __init__(self) -> None:
        super().__init__(0, "the host's address is not public, and GATELATCH_ALLOW_PRIVATE_URLS does not allow it")


def _unwrapped(address: IPv4Address | IPv6Address) -> IPv4Address | IPv6Address:
    if isinstance(address, IPv4Address):
        return address
    if address in _NAT64:
        return IPv4Address(address.packed[-4:])
    return address.ipv4_mapped or address.sixtofour or address


class SsrfGuard:
    """Judges the address that is being connected to, so no DNS answer can come between check and use."""

    def __init__(self, allowed_private: Sequence[Network]) -> None:
        self._allowed_private = allowed_private

    def allows(self, ip: str) -> bool:
        address = _unwrapped(ip_address(ip.partition("%")[0]))
        special = address.is_multicast or address.is_reserved or getattr(address, "is_site_local", False)
        return (address.is_global and not special) or any(address in network for network in self._allowed_private)

    def open_socket(self, address_info: tuple[Any, ...]) -> socket.socket:
        """An unconnected socket for one result of `getaddrinfo`."""
        family, kind, protocol, _, (ip, *_) = address_info
        if not self.allows(ip):
            raise PrivateAddressError
        return socket.socket(family, kind, protocol)


def http_session(guard: SsrfGuard | None, seconds: float) -> aiohttp.ClientSession:
    """Without a guard, it is only for hosts that the operator named. Pass `allow_redirects=False` with each request."""
    return aiohttp.ClientSession(
        connector=aiohttp.TCPConnector(limit=0, socket_factory=guard.open_socket if guard else None),
        cookie_jar=aiohttp.DummyCookieJar(),
        timeout=aiohttp.ClientTimeout(total=seconds),
        headers={"user-agent": "Gatelatch"},
    )


async def read_bounded(response: aiohttp.ClientResponse) -> bytes:
    body = bytearray()
    async for chunk in response.content.iter_chunked(65536):
        body += chunk
        if len(body) > _MAX_REPLY_BYTES:
            raise aiohttp.ClientPayloadError("the reply is too large")
    return bytes(body)

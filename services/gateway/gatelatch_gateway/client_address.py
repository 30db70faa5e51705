"""Who is asking: the peer, or the client that a trusted proxy or the project's own server names."""

from collections.abc import Sequence
from functools import lru_cache
from ipaddress import IPv4Address, IPv6Address, ip_address
from typing import NamedTuple

from gatelatch_contracts.errors import Forbidden, InvalidInput
from gatelatch_contracts.subjects import network_of
from gatelatch_runtime.config import Network


class ClientAddress(NamedTuple):
    ip: str
    # What limits count by.
    bucket: str
    is_trusted_proxy: bool


def _parse(text: str) -> IPv4Address | IPv6Address | None:
    text = text.strip()
    # Some proxies add the port.
    if text.startswith("["):
        text = text[1:].partition("]")[0]
    elif text.count(":") == 1:
        text = text.partition(":")[0]
    try:
        address = ip_address(text.partition("%")[0])
    except ValueError:
        return None
    return (address.ipv4_mapped or address) if isinstance(address, IPv6Address) else address


class ClientAddresses:
    def __init__(self, trusted_proxies: Sequence[Network]) -> None:
        self._trusted_proxies = trusted_proxies
        self._read = lru_cache(4096)(self._read_uncached)

    def of(self, peer: str, forwarded_for: bytes) -> ClientAddress:
        client = self._read(peer) or ClientAddress("unknown", "unknown", False)
        if not forwarded_for:
            return client
        # Each proxy appends its own peer. Whatever stands before the first stranger, that stranger wrote.
        hops = forwarded_for.decode("latin-1").split(",")
        while client.is_trusted_proxy and hops and (hop := self._read(hops.pop()[:64])):
            client = hop
        return client

    def passed_on(self, header: bytes, *, has_secret_key: bool) -> ClientAddress:
        if not has_secret_key:
            raise Forbidden("`X-Gatelatch-Client-IP` needs the project's secret key in `X-Api-Key`.")
        client = self._read(header.decode("latin-1")) if len(header) <= 64 else None
        if client is None:
            raise InvalidInput("`X-Gatelatch-Client-IP` must be one IP address.")
        return client

    def _read_uncached(self, text: str) -> ClientAddress | None:
        address = _parse(text)
        if address is None:
            return None
        ip = str(address)
        return ClientAddress(ip, network_of(ip), any(address in network for network in self._trusted_proxies))

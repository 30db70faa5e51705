"""Requests to providers that speak HTTP, and what their replies mean for a delivery."""

import base64
import re
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

import aiohttp
import msgspec

from gatelatch_notifier.providers.protocol import AccountError, PermanentError, SendError, TemporaryError
from gatelatch_runtime.http.ssrf_guard import PrivateAddressError, read_bounded

ShapeT = TypeVar("ShapeT")

# Anything longer or freer could be a recipient or a code.
_ERROR_CODE = re.compile(r"[0-9]{1,5}|[A-Za-z.]{1,40}")


class Reply(NamedTuple):
    status: int
    body: bytes
    retry_after: str | None = None

    @property
    def ok(self) -> bool:
        return 200 <= self.status < 300

    def read(self, shape: type[ShapeT]) -> ShapeT | None:
        try:
            return msgspec.json.decode(self.body, type=shape)
        except (msgspec.DecodeError, ValueError, RecursionError):
            return None

    def error(self, code: object = None, meanings: Mapping[str, type[SendError]] | None = None) -> SendError:
        """What `meanings` has for the provider's own code, or else what the status says."""
        kind = (meanings or {}).get(str(code)) or _meaning_of(self.status)
        if code is not None and _ERROR_CODE.fullmatch(str(code)):
            return kind(f"the provider answered HTTP {self.status} with error {code}")
        return kind(f"the provider answered HTTP {self.status}{' without taking the message' if self.ok else ''}")


def _meaning_of(status: int) -> type[SendError]:
    if status in (408, 409, 429) or status >= 500:
        return TemporaryError
    return PermanentError if status in (400, 422) else AccountError


def basic_auth(user: str, password: str) -> dict[str, str]:
    return {"authorization": f"Basic {base64.b64encode(f'{user}:{password}'.encode()).decode()}"}


async def post(session: aiohttp.ClientSession, url: str, headers: Mapping[str, str], **content: Any) -> Reply:
    """`content` is `json` or `data`, as aiohttp takes them."""
    try:
        async with session.post(url, headers=headers, allow_redirects=False, **content) as response:
            retry_after = response.headers.get("retry-after")
            try:
                return Reply(response.status, await read_bounded(response), retry_after)
            except aiohttp.ClientPayloadError:
                # The status still tells whether the message may be sent again.
                return Reply(response.status, b"", retry_after)
    except aiohttp.InvalidURL:
        raise AccountError("the URL is not valid") from None
    except aiohttp.ClientSSLError:
        raise TemporaryError("TLS failed, or the server's certificate is not trusted") from None
    except aiohttp.ClientConnectorError as fault:
        if isinstance(fault.os_error, PrivateAddressError):
            raise AccountError(str(fault.os_error.strerror)) from None
        raise TemporaryError("could not connect") from None
    except aiohttp.ClientError as fault:
        raise TemporaryError(f"the connection failed ({type(fault).__name__})") from None

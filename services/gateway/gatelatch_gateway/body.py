"""Reading a request's body, and refusing what no service should have to parse."""

import asyncio
import codecs
import re
from contextlib import suppress
from typing import Any
from urllib.parse import quote_from_bytes

from gatelatch_contracts.errors import BodyTooLarge, InvalidInput, RequestTimeout
from gatelatch_contracts.routes import MAX_BODY_DEPTH, ROUTES
from gatelatch_runtime.http.app import NUL_MESSAGE

_READ_SECONDS = 15
_DISCARD_SECONDS = 2
_MAX_DISCARDED_BYTES = 2 * max(route.max_body_bytes for route in ROUTES)
_ESCAPE = re.compile(rb"\\[^u]")
_ALL_BUT_STRUCTURE = bytes(byte for byte in range(256) if byte not in b'"[]{}')
_ONE_KIND = bytes.maketrans(b"{}", b"[]")


class Body:
    __slots__ = ("_declared_bytes", "_is_held_back", "_receive", "is_unread")

    def __init__(self, scope: dict[str, Any], headers: dict[bytes, bytes], receive: Any) -> None:
        self._receive = receive
        length = headers.get(b"content-length", b"")
        self._declared_bytes = int(length[:12]) if length.isdigit() else 0
        # Such a client sends nothing until we read. On HTTP/2 the server never asks, so the body comes anyway.
        self._is_held_back = b"expect" in headers and scope["http_version"] != "2"
        # HTTP/2 need not announce a body.
        is_unannounced = scope["http_version"] == "2" and scope["method"] not in ("GET", "HEAD", "OPTIONS")
        self.is_unread = self._declared_bytes > 0 or b"transfer-encoding" in headers or is_unannounced

    async def read(self, max_bytes: int) -> bytes:
        too_large = f"The request's body must be at most {max_bytes // 1024} KiB."
        if self._declared_bytes > max_bytes:
            raise BodyTooLarge(too_large)
        body = bytearray()
        try:
            async with asyncio.timeout(_READ_SECONDS):
                while self.is_unread:
                    body += await self._next_chunk()
                    if len(body) > max_bytes:
                        raise BodyTooLarge(too_large)
        except TimeoutError:
            raise RequestTimeout from None
        # Some Windows tools put a byte order mark before JSON.
        whole = bytes(body).removeprefix(codecs.BOM_UTF8)
        _check(whole)
        return whole

    async def discard(self) -> None:
        """The server closes a connection that has a body left unread, and the client may then never see the reply."""
        if self._is_held_back or self._declared_bytes > _MAX_DISCARDED_BYTES:
            return
        discarded = 0
        with suppress(TimeoutError, RequestTimeout):
            async with asyncio.timeout(_DISCARD_SECONDS):
                while self.is_unread and discarded <= _MAX_DISCARDED_BYTES:
                    discarded += len(await self._next_chunk())

    async def _next_chunk(self) -> bytes:
        self._is_held_back = False
        message = await self._receive()
        if message["type"] != "http.request":
            raise RequestTimeout
        self.is_unread = message.get("more_body", False)
        chunk: bytes = message.get("body", b"")
        return chunk


def _check(body: bytes) -> None:
    """Whatever the content type says: a service reads a body in the way that its route expects."""
    if not body.isascii():
        try:
            body.decode()
        except UnicodeDecodeError:
            raise InvalidInput("The body must be encoded as UTF-8.") from None
    is_json = body.lstrip()[:1] in (b"{", b"[")
    unescaped = _ESCAPE.sub(b"", body)
    # PostgreSQL stores no NUL, and bcrypt misreads it.
    if b"\0" in body or (b"\\u0000" in unescaped if is_json else b"%00" in body):
        raise InvalidInput(NUL_MESSAGE)
    if body.count(b"{") + body.count(b"[") > MAX_BODY_DEPTH and _is_too_deep(unescaped):
        raise InvalidInput(f"The body must be whole, and nested at most {MAX_BODY_DEPTH} levels deep.")


def _is_too_deep(unescaped: bytes) -> bool:
    brackets = b"".join(unescaped.translate(_ONE_KIND, _ALL_BUT_STRUCTURE).split(b'"')[::2])
    for _ in range(MAX_BODY_DEPTH):
        brackets = brackets.replace(b"[]", b"")  # Each pass takes off the innermost level.
    return b"[" in brackets


def checked_query(query: bytes) -> bytes:
    if b"%00" in query:
        raise InvalidInput(NUL_MESSAGE)
    return query if query.isascii() else quote_from_bytes(query, safe="%&=+").encode()

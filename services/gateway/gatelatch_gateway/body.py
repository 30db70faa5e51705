"""Reading a request's body, and refusing what no service should have to parse."""

import asyncio
import codecs
import re
from typing import Any
from urllib.parse import quote_from_bytes

from gatelatch_contracts.errors import BodyTooLarge, InvalidInput, RequestTimeout
from gatelatch_contracts.routes import MAX_BODY_DEPTH

_READ_SECONDS = 15
_ESCAPE = re.compile(rb"\\[^u]")
_ALL_BUT_STRUCTURE = bytes(byte for byte in range(256) if byte not in b'"[]{}')
_ONE_KIND = bytes.maketrans(b"{}", b"[]")
_NUL_MESSAGE = "The request must not contain the NUL character."


async def read_body(receive: Any, declared_length: bytes, max_bytes: int) -> bytes:
    too_large = f"The request's body must be at most {max_bytes // 1024} KiB."
    if declared_length.isdigit() and int(declared_length[:12]) > max_bytes:
        raise BodyTooLarge(too_large)
    body = bytearray()
    try:
        async with asyncio.timeout(_READ_SECONDS):
            while (message := await receive())["type"] == "http.request":
                body += message.get("body", b"")
                if len(body) > max_bytes:
                    raise BodyTooLarge(too_large)
                if not message.get("more_body"):
                    # Some Windows tools put a byte order mark before JSON.
                    return bytes(body).removeprefix(codecs.BOM_UTF8)
    except TimeoutError:
        pass
    raise RequestTimeout


def check_body(body: bytes) -> None:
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
        raise InvalidInput(_NUL_MESSAGE)
    if body.count(b"{") + body.count(b"[") > MAX_BODY_DEPTH and _is_too_deep(unescaped):
        raise InvalidInput(f"The body must be whole, and nested at most {MAX_BODY_DEPTH} levels deep.")


def _is_too_deep(unescaped: bytes) -> bool:
    brackets = b"".join(unescaped.translate(_ONE_KIND, _ALL_BUT_STRUCTURE).split(b'"')[::2])
    for _ in range(MAX_BODY_DEPTH):
        brackets = brackets.replace(b"[]", b"")  # Each pass takes off the innermost level.
    return b"[" in brackets


def checked_query(query: bytes) -> bytes:
    if b"%00" in query:
        raise InvalidInput(_NUL_MESSAGE)
    return query if query.isascii() else quote_from_bytes(query, safe="%&=+").encode()

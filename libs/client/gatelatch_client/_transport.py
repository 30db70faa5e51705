"""One request: a typed reply, or a GatelatchError."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from typing import Any, Generic, NamedTuple, TypeVar
from urllib.parse import urlencode, urlsplit

import aiohttp
import msgspec

from gatelatch_client._errors import GatelatchError
from gatelatch_client._models import Session

T = TypeVar("T")
# `Date` is rounded down, so the server's clock may be this much later than it says.
_DATE_PRECISION = timedelta(seconds=1)


class Request(NamedTuple):
    method: str
    path: str
    body: Mapping[str, object] | None = None
    idempotency_key: str | None = None


class _Success(msgspec.Struct, Generic[T]):
    data: T


class _MaybeSession(msgspec.Struct):
    session: Session | None = None


class _Problem(msgspec.Struct):
    code: str
    message: str
    details: dict[str, Any] | None = None


class _Failure(msgspec.Struct):
    error: _Problem


def _given(fields: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in fields.items() if value is not None}


def get(path: str, **query: object) -> Request:
    given = urlencode(_given(query), errors="surrogatepass")
    return Request("GET", f"{path}?{given}" if given else path)


def post(path: str, **fields: object) -> Request:
    return Request("POST", path, _given(fields))


def delete(path: str) -> Request:
    return Request("DELETE", path)


class Transport:
    def __init__(self, url: str, prefix: str, headers: Mapping[str, str], timeout: float) -> None:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise ValueError("`url` must be the server's address, like https://auth.example.com")
        self._base = url.rstrip("/") + prefix
        self._headers = headers
        self._timeout = aiohttp.ClientTimeout(total=timeout)
        self._http: aiohttp.ClientSession | None = None

    async def send(self, request: Request, shape: type[T], bearer: str | None = None) -> T:
        return _parse(*await self._exchange(request, bearer), shape)

    async def obtain_session(self, request: Request, bearer: str | None = None) -> Session:
        reply, content = await self._exchange(request, bearer)
        return _on_own_clock(_parse(reply, content, Session), reply)

    async def obtain_optional_session(self, request: Request, bearer: str) -> Session | None:
        """For a reply whose `session` may be null."""
        reply, content = await self._exchange(request, bearer)
        session = _parse(reply, content, _MaybeSession).session
        return session and _on_own_clock(session, reply)

    async def close(self) -> None:
        http, self._http = self._http, None
        if http:
            await http.close()

    async def _exchange(self, request: Request, bearer: str | None) -> tuple[aiohttp.ClientResponse, bytes]:
        headers = {**self._headers, "Content-Type": "application/json"}
        if bearer:
            headers["Authorization"] = f"Bearer {bearer}"
        if request.idempotency_key:
            headers["Idempotency-Key"] = request.idempotency_key
        try:
            body = None if request.body is None else msgspec.json.encode(request.body)
        except (TypeError, ValueError, RecursionError) as error:
            raise GatelatchError("INVALID_INPUT", f"The request cannot be written as JSON: {error}") from error
        if self._http is None:
            self._http = aiohttp.ClientSession(timeout=self._timeout, cookie_jar=aiohttp.DummyCookieJar())
        try:
            # A redirect would carry passwords and tokens to wherever it points.
            async with self._http.request(
                request.method,
                self._base + request.path,
                data=body,
                headers=headers,
                allow_redirects=False,
            ) as reply:
                return reply, await reply.read()
        except TimeoutError as error:
            raise GatelatchError("NETWORK_ERROR", "The server did not answer in time.") from error
        except aiohttp.ClientError as error:
            raise GatelatchError("NETWORK_ERROR", f"The request did not get through: {error}") from error


def _on_own_clock(session: Session, reply: aiohttp.ClientResponse) -> Session:
    """Move its expiry to this machine's clock, which may be far from the server's."""
    try:
        skew = datetime.now(UTC) - parsedate_to_datetime(reply.headers.get("Date", "")) - _DATE_PRECISION
    except (ValueError, TypeError):
        return session
    return msgspec.structs.replace(session, expires_at=session.expires_at + skew)


def _parse(reply: aiohttp.ClientResponse, content: bytes, shape: type[T]) -> T:
    with _reading(reply):
        if 200 <= reply.status < 300:
            return msgspec.json.decode(content, type=_Success[shape]).data  # type: ignore[valid-type]
        problem = msgspec.json.decode(content, type=_Failure).error
    raise _error(reply, problem)


@contextmanager
def _reading(reply: aiohttp.ClientResponse) -> Iterator[None]:
    try:
        yield
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        problem = _Problem("UNEXPECTED_REPLY", f"The reply (HTTP {reply.status}) is not Gatelatch's: {error}")
        raise _error(reply, problem) from None


def _error(reply: aiohttp.ClientResponse, problem: _Problem) -> GatelatchError:
    wait = reply.headers.get("Retry-After", "")
    return GatelatchError(
        problem.code,
        problem.message,
        status=reply.status,
        details=problem.details,
        retry_after=int(wait) if wait.isdecimal() else None,
    )

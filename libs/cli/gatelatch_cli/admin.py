"""What the commands that manage a project share: its `/admin` routes, and errors of one line."""

import asyncio
import io
import os
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

import aiohttp
import msgspec

from gatelatch_cli.lifecycle import one_line_errors, run
from gatelatch_contracts.api_keys import project_of
from gatelatch_runtime.http.ssrf_guard import http_session
from gatelatch_runtime.variables import PREFIX, StartupError, Variables, bad_setting

ResultT = TypeVar("ResultT")

# The server, or a proxy before it, may well say yes a little later.
_BUSY_STATUSES = (429, 502, 503, 504)
# Together they outlast a rate limit's minute.
_RETRY_SECONDS = (0.5, 1, 2, 4, 8, 15, 30, 30)
_MAX_WAIT_SECONDS = 120
_TIMEOUT_SECONDS = 30


class AdminRefusal(StartupError):
    """The server understood the request, and said no."""

    def __init__(self, status: int, message: str, retry_after: int | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.retry_after = retry_after


class Admin:
    def __init__(self, session: aiohttp.ClientSession, env: Variables) -> None:
        url, key = env.url("URL", "https", "http"), env.text("SECRET_KEY") or ""
        if url is None:
            raise bad_setting("URL", "is not set: give the server's URL, such as https://auth.example.com.")
        if not (project_id := project_of(key)):
            raise bad_setting("SECRET_KEY", "holds no key: set it to the project's secret key, which begins gl_sk_.")
        self._session = session
        self._project_url = f"{url.rstrip('/')}/admin/projects/{project_id}"
        self._headers = {"x-api-key": key, "content-type": "application/json"}

    async def request(self, method: str, path: str, body: object = None, **query: str | int) -> Any:
        """The reply's `data`. The path is the part after the project's id."""
        data = None if body is None else io.BytesIO(msgspec.json.encode(body))
        try:
            async with self._session.request(
                method, self._project_url + path, params=query, data=data, headers=self._headers, allow_redirects=False
            ) as response:
                content = await response.read()
        except (aiohttp.ClientError, TimeoutError, ValueError) as fault:
            raise bad_setting("URL", f"does not answer ({type(fault).__name__}): is the server running?") from None
        try:
            reply = msgspec.json.decode(content)
            if response.status < 300:
                return reply["data"]
            message = f"{reply['error']['message']} ({reply['error']['code']})"
        except (msgspec.DecodeError, ValueError, KeyError, TypeError):
            if response.status not in _BUSY_STATUSES:
                raise bad_setting("URL", f"answered HTTP {response.status}, but not as Gatelatch does.") from None
            message = f"{PREFIX}URL answered HTTP {response.status}: is the server running?"
        if response.status in (401, 403):
            message = f"{PREFIX}SECRET_KEY was refused: {message}"
        wait = response.headers.get("retry-after", "")
        raise AdminRefusal(response.status, message, int(wait) if wait.isdecimal() else None)

    async def request_patiently(self, method: str, path: str, body: object = None, **query: str | int) -> Any:
        """For one of many requests, which does no harm if it is repeated. It waits while the server is busy."""
        for pause in _RETRY_SECONDS:
            try:
                return await self.request(method, path, body, **query)
            except AdminRefusal as refusal:
                if refusal.status not in _BUSY_STATUSES:
                    raise
                await asyncio.sleep(min(max(pause, refusal.retry_after or 0), _MAX_WAIT_SECONDS))
        return await self.request(method, path, body, **query)


def with_admin(work: Callable[[Admin], Awaitable[ResultT]]) -> ResultT:
    """Run the work on the project that the environment names. An error ends the command."""

    async def connected() -> ResultT:
        async with http_session(None, _TIMEOUT_SECONDS) as session:
            return await work(Admin(session, Variables(os.environ)))

    with one_line_errors():
        return run(connected())

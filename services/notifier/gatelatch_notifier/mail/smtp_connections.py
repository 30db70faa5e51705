"""Connections to one SMTP server, kept open between mails."""

import asyncio
import socket
import ssl
import time
from collections import deque
from contextlib import ExitStack, suppress
from functools import cache
from typing import NamedTuple, Self
from urllib.parse import unquote, urlsplit

from aiosmtplib import SMTP, SMTPException

from gatelatch_notifier.providers.protocol import AccountError, TemporaryError
from gatelatch_runtime.http.ssrf_guard import PrivateAddressError, SsrfGuard
from gatelatch_runtime.tasks import Tasks

_IDLE_SECONDS = 30
_QUIT_SECONDS = 1
_DEFAULT_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}


class SmtpServer(NamedTuple):
    scheme: str
    host: str
    port: int
    username: str
    password: str

    @classmethod
    def at(cls, url: str, username: str | None = None, password: str | None = None) -> Self:
        parts = urlsplit(url)
        login = (username or unquote(parts.username or ""), password or unquote(parts.password or ""))
        return cls(parts.scheme, parts.hostname or "", parts.port or _DEFAULT_PORTS[parts.scheme], *login)


class SmtpConnections:
    """Without a guard, it is only for a server that the operator named."""

    def __init__(self, server: SmtpServer, own_hostname: str, guard: SsrfGuard | None) -> None:
        self._server = server
        self._own_hostname = own_hostname
        self._guard = guard
        self._tls = None if server.scheme == "smtp" else _tls_context()
        self._idle: deque[tuple[float, SMTP]] = deque()
        self._is_closed = False
        self._tasks = Tasks()
        self._tasks.repeat(_IDLE_SECONDS / 3, self._close_idle)

    async def open(self) -> SMTP:
        """A new connection that is ready for a mail. The caller bounds the time that this takes."""
        connected = await _connect(self._server, self._guard) if self._guard else None
        client = SMTP(
            hostname=self._server.host,
            port=None if connected else self._server.port,
            sock=connected,
            local_hostname=self._own_hostname,
            use_tls=self._server.scheme == "smtps",
            start_tls=False,
            tls_context=self._tls,
            timeout=None,
        )
        try:
            await client.connect()
            await self._greet(client)
        except BaseException:
            client.close()
            raise
        return client

    def take_idle(self) -> SMTP | None:
        return self._idle.pop()[1] if self._idle else None

    def put_back(self, client: SMTP) -> None:
        if self._is_closed:
            client.close()
        else:
            self._idle.append((time.monotonic(), client))

    async def close(self) -> None:
        """Mails that are under way still finish."""
        self._is_closed = True
        await self._tasks.stop()
        await self._close_idle(0)

    async def _close_idle(self, idle_seconds: float = _IDLE_SECONDS) -> None:
        unused = []
        while self._idle and self._idle[0][0] <= time.monotonic() - idle_seconds:
            unused.append(self._idle.popleft()[1])
        await asyncio.gather(*map(_quit, unused))

    async def _greet(self, client: SMTP) -> None:
        await client.ehlo()
        if self._server.scheme == "smtp+starttls":
            if not client.supports_extension("starttls"):
                raise AccountError("the server does not offer STARTTLS")
            await client.starttls()
            await client.ehlo()
        if self._server.username:
            if not client.supported_auth_methods:
                raise AccountError("the server offers no login that we support: it may want TLS first")
            await client.login(self._server.username, self._server.password)


@cache
def _tls_context() -> ssl.SSLContext:
    return ssl.create_default_context()


async def _connect(server: SmtpServer, guard: SsrfGuard) -> socket.socket:
    """To the first of the host's addresses that is allowed and answers."""
    loop = asyncio.get_running_loop()
    faults: list[OSError] = []
    for address_info in await loop.getaddrinfo(server.host, server.port, type=socket.SOCK_STREAM):
        try:
            with ExitStack() as on_failure:
                opened = on_failure.enter_context(guard.open_socket(address_info))
                opened.setblocking(False)
                await loop.sock_connect(opened, address_info[4])
                on_failure.pop_all()
                return opened
        except OSError as fault:
            faults.append(fault)
    if faults and all(isinstance(fault, PrivateAddressError) for fault in faults):
        raise AccountError(str(faults[0].strerror))
    raise TemporaryError("could not connect")


async def _quit(client: SMTP) -> None:
    try:
        with suppress(SMTPException, OSError):
            await client.quit(timeout=_QUIT_SECONDS)
    finally:
        client.close()

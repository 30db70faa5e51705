"""Connections to one SMTP server, kept open between mails."""

import asyncio
import ssl
import time
from collections import deque
from contextlib import suppress
from urllib.parse import unquote, urlsplit

from aiosmtplib import SMTP, SMTPException

from gatelatch_notifier.providers.protocol import AccountError

IDLE_SECONDS = 30
_QUIT_SECONDS = 1
_DEFAULT_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}


class SmtpConnections:
    def __init__(self, url: str, own_hostname: str) -> None:
        self._url = urlsplit(url)
        self._own_hostname = own_hostname
        self._tls = None if self._url.scheme == "smtp" else ssl.create_default_context()
        self._idle: deque[tuple[float, SMTP]] = deque()

    async def open(self) -> SMTP:
        """A new connection that is ready for a mail. The caller bounds the time that this takes."""
        client = SMTP(
            hostname=self._url.hostname,
            port=self._url.port or _DEFAULT_PORTS[self._url.scheme],
            local_hostname=self._own_hostname,
            use_tls=self._url.scheme == "smtps",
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
        self._idle.append((time.monotonic(), client))

    async def close_idle(self, idle_seconds: float = IDLE_SECONDS) -> None:
        unused = []
        while self._idle and self._idle[0][0] <= time.monotonic() - idle_seconds:
            unused.append(self._idle.popleft()[1])
        await asyncio.gather(*map(_quit, unused))

    async def _greet(self, client: SMTP) -> None:
        await client.ehlo()
        if self._url.scheme == "smtp+starttls":
            if not client.supports_extension("starttls"):
                raise AccountError("the server does not offer STARTTLS")
            await client.starttls()
            await client.ehlo()
        if self._url.username:
            if not client.supported_auth_methods:
                raise AccountError("the server offers no login that we support: it may want TLS first")
            await client.login(unquote(self._url.username), unquote(self._url.password or ""))


async def _quit(client: SMTP) -> None:
    try:
        with suppress(SMTPException, OSError):
            await client.quit(timeout=_QUIT_SECONDS)
    finally:
        client.close()

"""An SMTP server that notes when each mail arrives, and keeps none."""

import asyncio
import itertools
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager

from aiosmtpd.smtp import SMTP, Envelope, Session

from bench.figures import Void

_WAIT_SECONDS = 30


class MailSink:
    def __init__(self) -> None:
        self.url = ""
        self._numbers = itertools.count()
        self._awaited: dict[str, tuple[float, asyncio.Future[float]]] = {}

    @asynccontextmanager
    async def listening(self) -> AsyncIterator[None]:
        server = await asyncio.get_running_loop().create_server(
            lambda: SMTP(self, hostname="localhost"), "127.0.0.1", 0
        )
        self.url = f"smtp://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        try:
            yield
        finally:
            server.close()

    async def seconds_until_taken(self, ask: Callable[[str], Awaitable[object]], smtp_seconds: float = 0) -> float:
        """`ask` has a mail sent to the new address that it is given."""
        address = f"reader{next(self._numbers)}@example.com"
        taken: asyncio.Future[float] = asyncio.get_running_loop().create_future()
        self._awaited[address] = (smtp_seconds, taken)
        started = time.perf_counter()
        try:
            await ask(address)
            return await asyncio.wait_for(taken, _WAIT_SECONDS) - started
        except TimeoutError:
            raise Void(f"a mail did not arrive in {_WAIT_SECONDS} s") from None
        finally:
            del self._awaited[address]

    async def handle_DATA(self, _server: SMTP, _session: Session, envelope: Envelope) -> str:
        if awaited := self._awaited.get(envelope.rcpt_tos[0]):
            smtp_seconds, taken = awaited
            await asyncio.sleep(smtp_seconds)
            if not taken.done():
                taken.set_result(time.perf_counter())
        return "250 OK"

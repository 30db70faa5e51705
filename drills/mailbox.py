"""The mail provider: an SMTP server on loopback that keeps what it is sent."""

import asyncio
import email.policy
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiosmtpd.smtp import SMTP, Envelope, Session

from drills.parts import HOST


class Mailbox:
    """The drill causes one mail for each address, so a second is a duplicate."""

    def __init__(self) -> None:
        self.texts: dict[str, list[str]] = {}
        self._arrivals: defaultdict[str, asyncio.Event] = defaultdict(asyncio.Event)

    @property
    def duplicates(self) -> int:
        return sum(len(texts) - 1 for texts in self.texts.values())

    @asynccontextmanager
    async def listening(self) -> AsyncIterator[str]:
        server = await asyncio.get_running_loop().create_server(lambda: SMTP(self, hostname="localhost"), HOST, 0)
        try:
            yield f"smtp://{HOST}:{server.sockets[0].getsockname()[1]}"
        finally:
            server.close()

    async def first_to(self, address: str) -> str:
        await self._arrivals[address].wait()
        return self.texts[address][0]

    async def handle_DATA(self, _server: SMTP, _session: Session, envelope: Envelope) -> str:
        message = email.message_from_bytes(envelope.original_content or b"", policy=email.policy.default)
        body = message.get_body(("plain",))
        for address in envelope.rcpt_tos:
            self.texts.setdefault(address, []).append(body.get_content() if body else "")
            self._arrivals[address].set()
        return "250 OK"

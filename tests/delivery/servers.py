"""SMTP servers that misbehave, and ways to see what the notifier made of it."""

import asyncio
import json
import ssl
from collections import defaultdict
from contextlib import asynccontextmanager

from tests.support.machine import eventually
from tests.support.smtp import Mailbox


class MoodyMailbox(Mailbox):
    def __init__(self, **options):
        super().__init__(**options)
        # By recipient: what to answer before accepting, and how often it was named.
        self.refusals = defaultdict(list)
        self.tries = defaultdict(int)
        self.stalled = set()
        self.replies_to_lose = set()

    async def handle_RCPT(self, _server, _session, envelope, address, _options):
        self.tries[address] += 1
        await eventually(lambda: address not in self.stalled, 120)
        if self.refusals[address]:
            return self.refusals[address].pop(0)
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        reply = await super().handle_DATA(server, session, envelope)
        if envelope.rcpt_tos[0] in self.replies_to_lose:
            self.replies_to_lose.remove(envelope.rcpt_tos[0])
            server.transport.abort()
        return reply

    @property
    def open_connections(self):
        return sum(client.transport is not None for client in self._clients)

    def hang_up(self):
        for client in self._clients:
            if client.transport:
                client.transport.abort()

    def ignore_open_connections(self):
        for client in self._clients:
            if client.transport:
                client.transport.pause_reading()


@asynccontextmanager
async def silent_server(port=0):
    """Accepts connections and never speaks. Gives the list of them."""
    accepted = []
    server = await asyncio.start_server(lambda _reader, writer: accepted.append(writer), "127.0.0.1", port)
    try:
        yield accepted
    finally:
        server.close()
        for writer in accepted:
            writer.close()


def server_tls(authority, host="127.0.0.1"):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(host).configure_cert(context)
    return context


async def ask_for_code(app, email):
    """Gives the request's id."""
    reply = await app.post("/client/auth/email-otp/request", {"email": email})
    assert reply.status == 200, reply
    return reply.headers["x-request-id"]


def log_lines(instance, event, request_id):
    lines = [json.loads(line) for line in instance.output.split("\n")[:-1] if request_id in line]
    return [line for line in lines if line["event"] == event]


async def logged(instance, event, request_id):
    return (await eventually(lambda: log_lines(instance, event, request_id), 30, f"{event!r} in the log"))[0]

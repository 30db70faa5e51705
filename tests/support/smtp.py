"""A local SMTP server that keeps what it receives."""

import asyncio
import email.policy
import re
from dataclasses import dataclass

from aiosmtpd.smtp import SMTP

from tests.support.machine import eventually, free_port


class WithSecret:
    """For a message whose `text` holds a link or a code."""

    @property
    def link(self):
        return re.search(r"\S+[?&]token=\S+", self.text)[0]

    @property
    def token(self):
        return self.link.rpartition("token=")[2].partition("#")[0]

    @property
    def code(self):
        return re.search(r"\b\d{6}\b", self.text)[0]


@dataclass
class Mail(WithSecret):
    to: str
    message: email.message.EmailMessage

    @property
    def subject(self):
        return str(self.message["Subject"])

    @property
    def text(self):
        return self.message.get_body(("plain",)).get_content()

    @property
    def html(self):
        return self.message.get_body(("html",)).get_content()


class Mailbox:
    """`implicit_tls` is an SSL context for the whole connection. Other options go to aiosmtpd's SMTP."""

    def __init__(self, port=0, implicit_tls=None, **options):
        self.port = port or free_port()
        self.received = []
        self.connections = 0
        self._unread = []
        self._implicit_tls = implicit_tls
        self._options = options
        self._clients = []

    @property
    def url(self):
        return f"smtp://127.0.0.1:{self.port}"

    async def __aenter__(self):
        loop = asyncio.get_running_loop()
        self._server = await loop.create_server(self._accept, "127.0.0.1", self.port, ssl=self._implicit_tls)
        return self

    async def __aexit__(self, *_):
        self._server.close()
        for client in self._clients:
            if client.transport:
                client.transport.abort()

    def _accept(self):
        self.connections += 1
        self._clients.append(SMTP(self, hostname="localhost", enable_SMTPUTF8=True, **self._options))
        return self._clients[-1]

    async def handle_DATA(self, _server, _session, envelope):
        content = envelope.content.replace(b"\r\n", b"\n")
        for to in envelope.rcpt_tos:
            mail = Mail(to, email.message_from_bytes(content, policy=email.policy.SMTPUTF8))
            self.received.append(mail)
            self._unread.append(mail)
        return "250 OK"

    async def next(self, to, containing="", seconds=60):
        """The oldest unread mail to this address whose text contains that."""

        def find():
            return next((mail for mail in self._unread if mail.to == to and containing in mail.text), None)

        mail = await eventually(find, seconds, f"a mail to {to} with {containing!r}")
        self._unread.remove(mail)
        return mail

    def all_to(self, to):
        return [mail for mail in self.received if mail.to == to]

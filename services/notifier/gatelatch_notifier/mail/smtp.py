"""Sending over SMTP, and what each of a server's refusals means for a delivery."""

import re
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from email.headerregistry import Address

from aiosmtplib import (
    SMTP,
    SMTPAuthenticationError,
    SMTPConnectError,
    SMTPDataError,
    SMTPException,
    SMTPRecipientRefused,
    SMTPResponseException,
    SMTPSenderRefused,
)

from gatelatch_notifier.mail.mime import encode, wire_address
from gatelatch_notifier.mail.smtp_connections import SmtpConnections
from gatelatch_notifier.providers.protocol import AccountError, Message, PermanentError, SendError, TemporaryError

_REFUSED = {
    SMTPAuthenticationError: "login",
    SMTPSenderRefused: "sender",
    SMTPRecipientRefused: "recipient",
    SMTPDataError: "message",
}
_ENHANCED_STATUS = re.compile(r"[45]\.\d{1,3}\.\d{1,3}\b")
_LOGIN_REQUIRED = 530


class SmtpProvider:
    def __init__(self, name: str, connections: SmtpConnections, sender: Address, timeout_seconds: float) -> None:
        self.name = name
        self._connections = connections
        self._sender = sender
        # A connection that died in silence must leave time for a new one.
        self._reuse_seconds = timeout_seconds / 4

    async def send(self, message: Message) -> None:
        recipient = wire_address(message.to)
        with _translated_faults():
            await self._transmit(recipient, encode(message, self._sender, recipient))

    async def check(self) -> None:
        """Connect and log in, and send nothing."""
        with _translated_faults():
            self._connections.put_back(await self._connections.open())

    async def _transmit(self, recipient: str, content: bytes) -> None:
        client = await self._begin_mail(needs_utf8=not recipient.isascii())
        try:
            await client.rcpt(recipient, encoding="utf-8")
            await client.data(content)
        except BaseException:
            client.close()
            raise
        self._connections.put_back(client)

    async def _begin_mail(self, *, needs_utf8: bool) -> SMTP:
        """The first command shows whether a kept connection still works, before anything could be sent twice."""
        if kept := self._connections.take_idle():
            with suppress(SMTPException, OSError):
                return await self._name_sender(kept, needs_utf8, self._reuse_seconds)
        return await self._name_sender(await self._connections.open(), needs_utf8, None)

    async def _name_sender(self, client: SMTP, needs_utf8: bool, seconds: float | None) -> SMTP:
        try:
            if needs_utf8 and client.is_connected and not client.supports_extension("smtputf8"):
                raise AccountError("the address needs SMTPUTF8, which the server does not offer")
            options = ["SMTPUTF8", "BODY=8BITMIME"] if needs_utf8 else []
            await client.mail(self._sender.addr_spec, options=options, timeout=seconds)
        except BaseException:
            client.close()
            raise
        return client


@contextmanager
def _translated_faults() -> Iterator[None]:
    try:
        yield
    except SMTPResponseException as refusal:
        raise _meaning_of_refusal(refusal) from None
    except (SMTPException, OSError) as fault:
        raise TemporaryError(_describe_fault(fault)) from None


def _meaning_of_refusal(refusal: SMTPResponseException) -> SendError:
    status = match[0] if (match := _ENHANCED_STATUS.match(refusal.message)) else ""
    reason = f"the server refused the {_REFUSED.get(type(refusal), 'connection')}: {refusal.code} {status}".rstrip()
    if refusal.code < 500:
        return TemporaryError(reason)
    # Class 5.7 is the server's policy, such as "relaying denied". It says nothing about the recipient.
    is_about_us = refusal.code == _LOGIN_REQUIRED or status.startswith("5.7.")
    if isinstance(refusal, SMTPRecipientRefused | SMTPDataError) and not is_about_us:
        return PermanentError(reason)
    return AccountError(reason)


def _describe_fault(fault: Exception) -> str:
    for cause in (fault, fault.__cause__):
        if isinstance(cause, ssl.SSLCertVerificationError):
            return "the server's certificate is not trusted, or is for another host"
        if isinstance(cause, ssl.SSLError):
            return "TLS failed: port 465 usually takes smtps://, and port 587 smtp+starttls://"
    if isinstance(fault, SMTPConnectError):
        return "could not connect"
    return f"the connection failed ({type(fault).__name__})"

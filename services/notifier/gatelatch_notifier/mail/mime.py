"""A message as the bytes of a mail."""

from email.header import Header
from email.headerregistry import Address, HeaderRegistry
from email.message import EmailMessage
from email.policy import SMTPUTF8
from email.utils import format_datetime, formataddr
from functools import lru_cache

from email_validator import EmailNotValidError, validate_email

from gatelatch_notifier.providers.protocol import Message, PermanentError


class _RememberedHeaders(HeaderRegistry):
    """The headers that the library adds are the same in every mail, and parsing them anew is most of its work."""

    __getitem__ = lru_cache(16)(HeaderRegistry.__getitem__)
    __call__ = lru_cache(64)(HeaderRegistry.__call__)


# Ours are written as given here. The library's own refolding can drop the quotes around a long display name.
_POLICY = SMTPUTF8.clone(refold_source="none", header_factory=_RememberedHeaders())
# Quoted-printable text cannot contain "=_".
_BOUNDARY = "=_part"


def wire_address(address: str) -> str:
    """With its domain in IDNA form. Only an address whose local part is not ASCII still needs SMTPUTF8."""
    if address.isascii():
        return address
    try:
        parsed = validate_email(address, check_deliverability=False, test_environment=True)
    except EmailNotValidError:
        raise PermanentError("the address is not valid") from None
    return parsed.ascii_email or address


def encode(message: Message, sender: Address, recipient: str) -> bytes:
    mail = EmailMessage(_POLICY)
    mail.set_content(message.text, cte="quoted-printable")
    if message.html:
        mail.make_alternative(_BOUNDARY)
        mail.add_alternative(message.html, subtype="html", cte="quoted-printable")
    headers = {
        "From": _mailbox(sender.display_name or message.sender_name, sender.addr_spec),
        "To": recipient,
        "Subject": _encoded(message.subject or "", "Subject"),
        "Date": format_datetime(message.created_at),
        "Message-ID": f"<{message.id}@{sender.domain}>",
        # Gmail does not thread mails that differ in this.
        "X-Entity-Ref-ID": str(message.id),
        "Auto-Submitted": "auto-generated",
    }
    for name, value in headers.items():
        mail.set_raw(name, value)
    return mail.as_bytes()


def _mailbox(name: str, address: str) -> str:
    return formataddr((name, address)) if name.isascii() else f"{_encoded(name, 'From')}\n <{address}>"


def _encoded(text: str, header_name: str) -> str:
    return Header(text, "us-ascii" if text.isascii() else "utf-8", header_name=header_name).encode()

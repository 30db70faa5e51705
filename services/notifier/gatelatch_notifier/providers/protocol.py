from datetime import datetime
from typing import ClassVar, Protocol
from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.messages.notifier import Channel


class Message(Struct, frozen=True, kw_only=True):
    """Ready to send. Its id and time are the same on every attempt."""

    id: UUID
    project_id: UUID
    channel: Channel
    sender_name: str
    to: str
    subject: str | None
    text: str
    html: str | None
    created_at: datetime


class SendError(Exception):
    """The reason is logged and stored, so it never quotes a provider's reply: that can hold the address."""

    kind: ClassVar[str]

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


class TemporaryError(SendError):
    """Another provider may take the message now, and this one later."""

    kind = "temporary"


class AccountError(SendError):
    """This provider will not send for us as things are set up. Another may."""

    kind = "account"


class PermanentError(SendError):
    """The recipient or the message is refused, and would be by any provider."""

    kind = "permanent"


class Provider(Protocol):
    @property
    def name(self) -> str:
        """A metric's label, so it comes from a small set and holds nothing that a project chose."""

    async def send(self, message: Message) -> None:
        """Raises a `SendError`. It is cancelled when its time is up."""

import math
from datetime import UTC, datetime
from typing import ClassVar, Protocol, Self
from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.messages.notifier import Channel, Send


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
    # For providers that write their own text.
    code: str | None
    created_at: datetime
    expires_at: datetime

    @classmethod
    def of(cls, job: Send, sender_name: str, text: str, subject: str | None = None, html: str | None = None) -> Self:
        return cls(
            id=job.id,
            project_id=job.project_id,
            channel=job.channel,
            sender_name=sender_name,
            to=job.to,
            subject=subject,
            text=text,
            html=html,
            code=job.values.get("code"),
            created_at=job.requested_at,
            expires_at=job.expires_at,
        )

    @property
    def seconds_left(self) -> int:
        """At least one."""
        return max(math.ceil((self.expires_at - datetime.now(UTC)).total_seconds()), 1)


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

"""The notifier's record of what it sent, and of what it could not."""

from datetime import datetime
from enum import StrEnum
from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.errors import Refusal
from gatelatch_contracts.messages import Call
from gatelatch_contracts.messages.notifier import Channel


class Outcome(StrEnum):
    PENDING = "pending"
    SENT = "sent"
    FAILED = "failed"
    EXPIRED = "expired"


class LoggedDelivery(Struct, frozen=True):
    """A mail, a text or a webhook call, and how it went."""

    id: UUID
    channel: Channel
    # For a webhook, the event's type.
    template: str
    # A masked address, or a webhook's id.
    to: str
    provider: str | None
    attempts: int
    outcome: Outcome
    reason: str | None
    # A mail or SMS that has failed and not expired, or a finished webhook delivery whose payload is still kept.
    replayable: bool
    created_at: datetime
    finished_at: datetime | None
    expires_at: datetime


class NotReplayable(Refusal):
    wire_name = "NotReplayable"
    status, code = 409, "NOT_REPLAYABLE"
    message = "Only a failed message that has not expired, or a finished webhook that is still kept, can be replayed."


class ListDeliveries(Call[list[LoggedDelivery]], frozen=True):
    wire_name = "ListDeliveries"
    service = "notifier"
    project_id: UUID
    channel: Channel | None
    to: str | None
    outcome: Outcome | None
    replayable: bool | None
    before: UUID | None
    limit: int


class ReplayDelivery(Call[LoggedDelivery], frozen=True):
    wire_name = "ReplayDelivery"
    service = "notifier"
    project_id: UUID
    delivery_id: UUID

"""The notifier's record of what it sent, and of what it could not."""

from datetime import datetime
from enum import StrEnum
from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.errors import Refusal
from gatelatch_contracts.messages import Call
from gatelatch_contracts.messages.notifier import Channel

MAX_PAGE_SIZE = 200


class Outcome(StrEnum):
    PENDING = "pending"
    SENT = "sent"
    FAILED = "failed"
    EXPIRED = "expired"


class LoggedDelivery(Struct, frozen=True):
    id: UUID
    channel: Channel
    template: str
    # Masked.
    to: str
    provider: str | None
    attempts: int
    outcome: Outcome
    reason: str | None
    # A dead letter: it has failed, and has not expired.
    replayable: bool
    created_at: datetime
    finished_at: datetime | None
    expires_at: datetime


class NotReplayable(Refusal):
    status, code, message = 409, "NOT_REPLAYABLE", "Only a delivery that has failed and not expired can be replayed."


class ListDeliveries(Call[list[LoggedDelivery]], frozen=True):
    service = "notifier"
    project_id: UUID
    to: str | None
    outcome: Outcome | None
    replayable: bool | None
    before: UUID | None
    limit: int


class ReplayDelivery(Call[LoggedDelivery], frozen=True):
    service = "notifier"
    project_id: UUID
    delivery_id: UUID

"""Telling a project's own systems what happened."""

from datetime import datetime
from enum import StrEnum
from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.messages import Job


class WebhookEvent(StrEnum):
    USER_CREATED = "user.created"
    USER_UPDATED = "user.updated"
    USER_LINKED = "user.linked"
    USER_DELETED = "user.deleted"
    SESSION_CREATED = "session.created"
    SESSION_REVOKED = "session.revoked"


class Subscription(Struct, frozen=True):
    """A webhook as identity knows it: without its URL and secret."""

    id: UUID
    events: frozenset[WebhookEvent]


class Endpoint(Struct, frozen=True):
    """A webhook as the notifier knows it."""

    id: UUID
    url: str
    secret: str


class SendWebhook(Job, frozen=True):
    wire_name = "SendWebhook"
    queue = "webhook"
    id: UUID
    project_id: UUID
    webhook_id: UUID
    event: WebhookEvent
    user_id: UUID
    # JSON with `type`, `timestamp` and `data`, to be sent as it is.
    body: str
    requested_at: datetime

from datetime import datetime
from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.messages import Call, Event


class ProvisionProject(Call[None], frozen=True):
    """Make the project's database and signing keys."""

    wire_name = "ProvisionProject"
    service = "identity"
    timeout_seconds = 12.0
    project_id: UUID


class DeleteIdleGuests(Call[int], frozen=True):
    """The answer is how many."""

    wire_name = "DeleteIdleGuests"
    service = "identity"
    timeout_seconds = 30.0
    project_id: UUID


class NewSigningKeys(Struct, frozen=True):
    """The ids of the new keys, and when they begin to sign."""

    key_ids: list[str]
    signs_from: datetime


class RotateSigningKeys(Call[NewSigningKeys], frozen=True):
    """Publish new keys, which sign after `delay` seconds. If the old ones `leaked`, withdraw them."""

    wire_name = "RotateSigningKeys"
    service = "identity"
    timeout_seconds = 12.0
    project_id: UUID
    delay: int
    leaked: bool


class SigningKeysChanged(Event, frozen=True):
    wire_name = "SigningKeysChanged"
    project_id: UUID

"""Removing a deleted user's or project's data from each service."""

from datetime import UTC, datetime
from uuid import UUID

from msgspec import field

from gatelatch_contracts.messages import Job


class Erase(Job, frozen=True):
    project_id: UUID
    # None for the whole project.
    user_id: UUID | None = None
    # The user's email addresses and phone numbers.
    addresses: tuple[str, ...] = ()
    # What is newer belongs to whoever has signed up with the same address since, or to the restored project.
    requested_at: datetime = field(default_factory=lambda: datetime.now(UTC))


class EraseInChallenges(Erase, frozen=True):
    wire_name = "EraseInChallenges"
    queue = "erase.challenges"


class EraseInNotifier(Erase, frozen=True):
    wire_name = "EraseInNotifier"
    queue = "erase.notifier"


class EraseProjectInIdentity(Job, frozen=True):
    wire_name = "EraseProjectInIdentity"
    queue = "erase.identity"
    project_id: UUID

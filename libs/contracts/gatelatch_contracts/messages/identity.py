from uuid import UUID

from gatelatch_contracts.messages import Call


class ProvisionProject(Call[None], frozen=True):
    """Make the project's database and signing keys."""

    service = "identity"
    timeout_seconds = 12.0
    project_id: UUID


class DeleteIdleGuests(Call[int], frozen=True):
    """The answer is how many."""

    service = "identity"
    timeout_seconds = 30.0
    project_id: UUID

from uuid import UUID

from gatelatch_contracts.messages import Call


class ProvisionProject(Call[None], frozen=True):
    """Make the project's database and signing keys."""

    service = "identity"
    timeout_seconds = 12.0
    project_id: UUID

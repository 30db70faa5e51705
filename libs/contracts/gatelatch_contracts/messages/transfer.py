"""Moving users into and out of a project."""

from uuid import UUID

from msgspec import Raw, Struct

from gatelatch_contracts.messages import Call
from gatelatch_contracts.portable import PortableUser


class FailedRow(Struct, frozen=True):
    # Its place in the batch, from 0.
    index: int
    reason: str


class ImportReport(Struct):
    """How many users were added or skipped, and why each of the others failed."""

    imported: int
    skipped: int
    failed: list[FailedRow]


class ImportUsers(Call[ImportReport], frozen=True):
    wire_name = "ImportUsers"
    service = "identity"
    timeout_seconds = 25.0
    project_id: UUID
    # Each should be a `PortableUser`. They are decoded one by one, so that a bad one fails alone.
    users: list[Raw]
    dry_run: bool


class ExportPage(Struct):
    """One page of users, with all that moves between installations."""

    users: list[PortableUser]
    # The `after` of the next page, if there may be one.
    next: UUID | None


class ExportUsers(Call[ExportPage], frozen=True):
    wire_name = "ExportUsers"
    service = "identity"
    timeout_seconds = 15.0
    project_id: UUID
    after: UUID | None
    limit: int

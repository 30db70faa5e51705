"""What the console asks in order to show how a project is doing. Days are in UTC, oldest first."""

from datetime import UTC, date, datetime, timedelta
from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.messages import Call

OVERVIEW_DAYS = 14


def overview_days() -> list[date]:
    today = datetime.now(UTC).date()
    return [today - timedelta(days=back) for back in reversed(range(OVERVIEW_DAYS))]


class SignInDay(Struct, frozen=True):
    day: date
    by_method: dict[str, int]
    # How many different users signed in.
    users: int


class UserFigures(Struct, frozen=True):
    total: int
    total_is_estimate: bool
    active_this_month: int
    days: list[SignInDay]


class CountUsers(Call[UserFigures], frozen=True):
    wire_name = "CountUsers"
    service = "identity"
    timeout_seconds = 10.0
    project_id: UUID


class CountDeliveries(Call[dict[date, dict[str, int]]], frozen=True):
    """Mails and texts, by day and outcome."""

    wire_name = "CountDeliveries"
    service = "notifier"
    timeout_seconds = 10.0
    project_id: UUID


class DryRunSend(Call[dict[str, str | None]], frozen=True):
    """For each kind of sign-in message, why one to this address would be refused now, or None. Nothing is sent."""

    wire_name = "RehearseSend"
    service = "challenges"
    project_id: UUID
    address: str

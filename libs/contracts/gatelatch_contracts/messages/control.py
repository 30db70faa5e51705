from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.api_keys import KeyKind
from gatelatch_contracts.messages import Call, Event
from gatelatch_contracts.messages.defaults import without_defaults
from gatelatch_contracts.messages.webhooks import Endpoint, Subscription
from gatelatch_contracts.settings import Settings


class ProjectView(Struct, frozen=True):
    """A project as one service may know it."""

    id: UUID
    name: str
    settings: Settings
    # By the hex SHA-256 of the key. Only the gateway gets these.
    keys: dict[str, KeyKind] = {}
    # Only identity gets these.
    subscriptions: tuple[Subscription, ...] = ()
    # Only the notifier gets these.
    endpoints: tuple[Endpoint, ...] = ()


class GetProject(Call[ProjectView | None], frozen=True):
    wire_name = "GetProject"
    service = "control"
    project_id: UUID
    for_service: str

    def reply_for_wire(self, reply: ProjectView | None) -> object:
        return without_defaults(reply)


class ProjectChanged(Event, frozen=True):
    wire_name = "ProjectChanged"
    project_id: UUID


class ProjectsInUse(Event, frozen=True):
    """Every service should hold a copy of these, in case control goes down."""

    wire_name = "ProjectsInUse"
    project_ids: tuple[UUID, ...]


class ProjectsWanted(Event, frozen=True):
    """A process that has just started or reconnected asks which projects are in use."""

    wire_name = "ProjectsWanted"
    by_service: str


class AddDeveloper(Call[UUID], frozen=True):
    wire_name = "AddDeveloper"
    service = "control"
    timeout_seconds = 10.0
    email: str
    password: str
    is_operator: bool


class SetDeveloperPassword(Call[None], frozen=True):
    wire_name = "SetDeveloperPassword"
    service = "control"
    timeout_seconds = 10.0
    email: str
    password: str


class NewProject(Struct, frozen=True):
    """The new project, with its first keys."""

    id: UUID
    name: str
    client_key: str
    secret_key: str


class CreateProject(Call[NewProject], frozen=True):
    wire_name = "CreateProject"
    service = "control"
    timeout_seconds = 30.0
    developer_id: UUID
    name: str

from datetime import datetime
from typing import Annotated, Any
from uuid import UUID

from litestar import Router, delete, get, patch, post
from litestar.params import FromPath
from msgspec import Struct

from gatelatch_contracts.api_keys import KeyKind
from gatelatch_contracts.messages.control import NewProject
from gatelatch_contracts.messages.identity import DeleteIdleGuests
from gatelatch_contracts.settings import Settings
from gatelatch_contracts.values import parse_name, parse_optional_name
from gatelatch_control.api.request import ControlRequest
from gatelatch_control.projects.keys import ApiKey
from gatelatch_control.projects.permissions import check_may_change
from gatelatch_control.projects.registry import Project
from gatelatch_control.projects.settings import shown_settings
from gatelatch_runtime.http.app import Data, Success
from gatelatch_runtime.http.description.marks import documented_as


class ShownProject(Struct):
    """A project with all of its settings. A secret that is set shows as `********`."""

    id: UUID
    name: str
    settings: Annotated[dict[str, Any], documented_as(Settings)]
    created_at: datetime


def _shown(project: Project) -> ShownProject:
    return ShownProject(project.id, project.name, shown_settings(project.settings), project.created_at)


class ProjectCreation(Struct, forbid_unknown_fields=True):
    name: str


class ProjectUpdate(Struct, forbid_unknown_fields=True):
    name: str | None = None
    settings: Annotated[dict[str, Any], documented_as(Settings, patch=True)] = {}


class Deleted(Struct):
    """How many were deleted."""

    deleted: int


class KeyCreation(Struct, forbid_unknown_fields=True):
    kind: KeyKind
    name: str | None = None


@get("/")
async def list_projects(request: ControlRequest) -> Data[list[ShownProject]]:
    """The developer's own projects."""
    return Data([_shown(project) for project in await request.control.projects.of((await request.developer()).id)])


@post("/")
async def create_project(request: ControlRequest, data: ProjectCreation) -> Data[NewProject]:
    """Make a project with a database of its own. Its secret key is shown only here."""
    developer = await request.developer()
    return Data(await request.control.projects.create(developer.id, parse_name(data.name, "name")))


@get("/{project_id:uuid}")
async def get_project(request: ControlRequest, project_id: FromPath[UUID]) -> Data[ShownProject]:
    """A project with its settings."""
    return Data(_shown(await request.own_project(project_id)))


@patch("/{project_id:uuid}")
async def update_project(
    request: ControlRequest, project_id: FromPath[UUID], data: ProjectUpdate
) -> Data[ShownProject]:
    """Rename a project, or merge settings into it. Null puts a setting back to its default."""
    name = None if data.name is None else parse_name(data.name, "name")
    await check_may_change(request.control.projects, await request.actor(), project_id, name, data.settings)
    return Data(_shown(await request.control.projects.update(project_id, name, data.settings)))


@delete("/{project_id:uuid}", status_code=200)
async def delete_project(request: ControlRequest, project_id: FromPath[UUID]) -> Data[Success]:
    """Delete a project with all of its users, for good. It needs the developer's token."""
    await request.developer()
    await request.control.projects.delete((await request.own_project(project_id)).id)
    return Data(Success(True))


@get("/{project_id:uuid}/keys")
async def list_keys(request: ControlRequest, project_id: FromPath[UUID]) -> Data[list[ApiKey]]:
    """The project's keys. Secret keys are masked."""
    project = await request.own_project(project_id)
    return Data(await request.control.keys.of(project.id))


@post("/{project_id:uuid}/keys")
async def add_key(request: ControlRequest, project_id: FromPath[UUID], data: KeyCreation) -> Data[ApiKey]:
    """Add a key. A secret key is shown only here."""
    project = await request.own_project(project_id)
    return Data(await request.control.keys.add(project.id, data.kind, parse_optional_name(data.name, "name")))


@delete("/{project_id:uuid}/keys/{key_id:uuid}", status_code=200)
async def revoke_key(request: ControlRequest, project_id: FromPath[UUID], key_id: FromPath[UUID]) -> Data[Success]:
    """Revoke a key."""
    project = await request.own_project(project_id)
    await request.control.keys.revoke(project.id, key_id)
    return Data(Success(True))


@post("/{project_id:uuid}/guests/clean-up", status_code=200)
async def clean_up_guests(request: ControlRequest, project_id: FromPath[UUID]) -> Data[Deleted]:
    """Delete the guests who have been idle for longer than `anonymous_retention`."""
    project = await request.own_project(project_id)
    return Data(Deleted(await request.control.bus.call(DeleteIdleGuests(project.id))))


router = Router(
    "/admin/projects",
    route_handlers=[
        list_projects,
        create_project,
        get_project,
        update_project,
        delete_project,
        list_keys,
        add_key,
        revoke_key,
        clean_up_guests,
    ],
)

"""A project's users and its audit trail, which identity keeps."""

import re
from datetime import UTC, datetime
from typing import Annotated, TypeVar
from uuid import UUID

from litestar import Router, delete, get, patch, post
from litestar.params import FromPath, QueryParameter
from msgspec import Meta, Struct

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.limits import DAY
from gatelatch_contracts.messages import Call, users
from gatelatch_contracts.messages.users import AuditEntry, ManagedUser, UserEdit, UserSession
from gatelatch_control.api.paging import BeforeId, BeforeNumber, PageSize
from gatelatch_control.api.request import ControlRequest
from gatelatch_runtime.http.app import Data, Success

ReplyT = TypeVar("ReplyT")
Id = FromPath[UUID]


class Ban(Struct, forbid_unknown_fields=True):
    seconds: Annotated[int, Meta(ge=1, le=36500 * DAY)] | None = None


async def _ask(request: ControlRequest, project_id: UUID, call: Call[ReplyT]) -> Data[ReplyT]:
    await request.own_project(project_id)
    return Data(await request.control.bus.call(call))


@get("/users")
async def search(
    request: ControlRequest,
    project_id: Id,
    q: Annotated[str, QueryParameter(description="Text to find in the id, address, number or name.")] = "",
    before: BeforeId = None,
    limit: PageSize = 50,
) -> Data[list[ManagedUser]]:
    """Users whose id, address, number or name has `q`, newest first. Give the last id as `before` for the next page."""
    return await _ask(request, project_id, users.SearchUsers(project_id, q, before, limit))


@post("/users")
async def create(request: ControlRequest, project_id: Id, data: UserEdit) -> Data[ManagedUser]:
    """Make a user, even when sign-up is closed."""
    return await _ask(request, project_id, users.CreateUser(project_id, data))


@post("/users/invite")
async def invite(request: ControlRequest, project_id: Id, data: UserEdit) -> Data[ManagedUser]:
    """Make a user, and mail them a link to set up the account."""
    return await _ask(request, project_id, users.InviteUser(project_id, data))


@get("/users/{user_id:uuid}")
async def show(request: ControlRequest, project_id: Id, user_id: Id) -> Data[ManagedUser]:
    """One user."""
    return await _ask(request, project_id, users.GetUser(project_id, user_id))


@patch("/users/{user_id:uuid}")
async def edit(request: ControlRequest, project_id: Id, user_id: Id, data: UserEdit) -> Data[ManagedUser]:
    """Change a user, their roles included. A new password ends every session."""
    return await _ask(request, project_id, users.EditUser(project_id, user_id, data))


@post("/users/{user_id:uuid}/ban", status_code=200)
async def ban(request: ControlRequest, project_id: Id, user_id: Id, data: Ban | None = None) -> Data[ManagedUser]:
    """Ban a user at once, for `seconds` or for good."""
    return await _ask(request, project_id, users.BanUser(project_id, user_id, data.seconds if data else None))


@post("/users/{user_id:uuid}/unban", status_code=200)
async def unban(request: ControlRequest, project_id: Id, user_id: Id) -> Data[ManagedUser]:
    """Lift a ban."""
    return await _ask(request, project_id, users.UnbanUser(project_id, user_id))


@get("/users/{user_id:uuid}/sessions")
async def sessions(request: ControlRequest, project_id: Id, user_id: Id) -> Data[list[UserSession]]:
    """A user's live sessions."""
    return await _ask(request, project_id, users.ListUserSessions(project_id, user_id))


@delete("/users/{user_id:uuid}/sessions", status_code=200)
async def end_sessions(request: ControlRequest, project_id: Id, user_id: Id) -> Data[ManagedUser]:
    """End all of a user's sessions and OAuth grants."""
    return await _ask(request, project_id, users.EndUserSessions(project_id, user_id))


@delete("/users/{user_id:uuid}/factors", status_code=200)
async def reset_mfa(request: ControlRequest, project_id: Id, user_id: Id) -> Data[ManagedUser]:
    """Remove a user's second factors and backup codes."""
    return await _ask(request, project_id, users.ResetUserMfa(project_id, user_id))


@delete("/users/{user_id:uuid}", status_code=200)
async def remove(request: ControlRequest, project_id: Id, user_id: Id) -> Data[Success]:
    """Delete a user, with their data in every service."""
    await _ask(request, project_id, users.DeleteUser(project_id, user_id))
    return Data(Success(True))


@get("/audit")
async def audit(
    request: ControlRequest,
    project_id: Id,
    user_id: Annotated[UUID | None, QueryParameter(description="Only entries about this user.")] = None,
    action: Annotated[str | None, QueryParameter(description="Only entries of this action.")] = None,
    ip: Annotated[str | None, QueryParameter(description="Only entries from this IP address.")] = None,
    since: Annotated[str | None, QueryParameter(description="The earliest date or time, in ISO 8601.")] = None,
    until: Annotated[str | None, QueryParameter(description="The date or time to stop at, in ISO 8601.")] = None,
    before: BeforeNumber = None,
    limit: PageSize = 50,
) -> Data[list[AuditEntry]]:
    """The audit trail, newest first. Give the last entry's id as `before` for the next page."""
    call = users.SearchAudit(project_id, user_id, action, ip, _moment(since), _moment(until), before, limit)
    return await _ask(request, project_id, call)


def _moment(given: str | None) -> datetime | None:
    """A date or a time, in UTC unless it says otherwise. A "+" that was not escaped arrives as a space."""
    if not given:
        return None
    try:
        moment = datetime.fromisoformat(re.sub(r"(:\d\d(?:\.\d+)?) (?=\d)", r"\1+", given))
        return moment.replace(tzinfo=moment.tzinfo or UTC, year=min(max(moment.year, 1972), 9996))
    except ValueError:
        raise InvalidInput("`since` and `until` take a date or time such as 2026-12-21 or 2026-12-21T09:30Z.") from None


router = Router(
    "/admin/projects/{project_id:uuid}",
    route_handlers=[search, create, invite, show, edit, ban, unban, sessions, end_sessions, reset_mfa, remove, audit],
)

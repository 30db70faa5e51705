from typing import Any

from gatelatch_contracts.limits import DAY, HOUR
from gatelatch_contracts.messages import users
from gatelatch_contracts.messages.users import ManagedUser, UserEdit
from gatelatch_contracts.values import parse_uuid
from gatelatch_control.api.users import Ban
from gatelatch_control.console.routing import IN_PROJECT, Pages
from gatelatch_control.console.visit import PAGE_SIZE, Visit, checked
from gatelatch_runtime.http.pages.site import Page

pages = Pages(f"{IN_PROJECT}/users")

_BANS = {"": "Until lifted", str(HOUR): "1 hour", str(DAY): "1 day", str(7 * DAY): "7 days", str(30 * DAY): "30 days"}
_RECENT_ENTRIES = 8


@pages.get("")
async def search(visit: Visit) -> Page:
    before = parse_uuid(visit.query["before"], "before") if "before" in visit.query else None
    found = await visit.ask(users.SearchUsers(visit.project.id, visit.query.get("q", ""), before, PAGE_SIZE + 1))
    return visit.show("users", users=found[:PAGE_SIZE], has_more=len(found) > PAGE_SIZE)


@pages.get("/new")
async def new_user_page(visit: Visit) -> Page:
    return visit.show("new_user")


@pages.post("/new", new_user_page)
async def add(visit: Visit) -> Page:
    given = {name: visit.typed(name) for name in ("email", "phone", "display_name", "password") if visit.typed(name)}
    call, done = (users.InviteUser, "invited") if "invite" in visit.fields else (users.CreateUser, "added")
    user = await visit.ask(call(visit.project.id, checked(given, UserEdit)))
    return visit.go(f"/users/{user.id}", done=done)


@pages.get("/{user_id}")
async def user_page(visit: Visit) -> Page:
    project_id, user = visit.project.id, await _user(visit)
    sessions = await visit.ask(users.ListUserSessions(project_id, user.id))
    entries = await visit.ask(users.SearchAudit(project_id, user.id, limit=_RECENT_ENTRIES))
    return visit.show("user", user=user, sessions=sessions, entries=entries, bans=_BANS)


@pages.post("/{user_id}", user_page)
async def edit(visit: Visit) -> Page:
    user = await _user(visit)
    typed: dict[str, Any] = {name: visit.typed(name).strip() or None for name in ("email", "phone", "username")}
    typed["display_name"] = visit.typed("display_name")
    typed["roles"] = [role for part in visit.typed("roles").split(",") if (role := part.strip())]
    typed["email_verified"] = "email_verified" in visit.fields
    # Only what changed, so that a new address does not inherit the tick of the old one.
    changed = {name: value for name, value in typed.items() if value != getattr(user, name)}
    return _saved(visit, await visit.ask(users.EditUser(visit.project.id, user.id, checked(changed, UserEdit))))


@pages.post("/{user_id}/password", user_page)
async def set_password(visit: Visit) -> Page:
    change = UserEdit(password=visit.typed("password"))
    return _saved(visit, await visit.ask(users.EditUser(visit.project.id, visit.id("user_id"), change)))


@pages.post("/{user_id}/ban", user_page)
async def ban(visit: Visit) -> Page:
    seconds = checked({"seconds": visit.typed("seconds") or None}, Ban).seconds
    user = await _confirmed(visit, "Ban {}?", "They are signed out at once and cannot sign in again.", "Ban user")
    return _saved(visit, await visit.ask(users.BanUser(visit.project.id, user.id, seconds)))


@pages.post("/{user_id}/unban", user_page)
async def unban(visit: Visit) -> Page:
    return _saved(visit, await visit.ask(users.UnbanUser(visit.project.id, visit.id("user_id"))))


@pages.post("/{user_id}/end-sessions", user_page)
async def end_sessions(visit: Visit) -> Page:
    consequence = "Their sessions and OAuth grants end. A guest has no way back into the account."
    user = await _confirmed(visit, "Sign {} out everywhere?", consequence, "End sessions")
    return _saved(visit, await visit.ask(users.EndUserSessions(visit.project.id, user.id)))


@pages.post("/{user_id}/reset-mfa", user_page)
async def reset_mfa(visit: Visit) -> Page:
    consequence = "Their backup codes go too. Make sure that it is really they who asked."
    user = await _confirmed(visit, "Remove the second factors of {}?", consequence, "Remove factors")
    return _saved(visit, await visit.ask(users.ResetUserMfa(visit.project.id, user.id)))


@pages.post("/{user_id}/delete", user_page)
async def delete(visit: Visit) -> Page:
    user = await _confirmed(visit, "Delete {}?", "Their data is erased. This cannot be undone.", "Delete user")
    await visit.ask(users.DeleteUser(visit.project.id, user.id))
    return visit.go("/users", done="deleted")


async def _user(visit: Visit) -> ManagedUser:
    return await visit.ask(users.GetUser(visit.project.id, visit.id("user_id")))


async def _confirmed(visit: Visit, question: str, consequence: str, button: str) -> ManagedUser:
    user = await _user(visit)
    visit.confirm(question.format(user.email or user.display_name), consequence, button, f"/users/{user.id}")
    return user


def _saved(visit: Visit, user: ManagedUser) -> Page:
    return visit.go(f"/users/{user.id}", done="saved")

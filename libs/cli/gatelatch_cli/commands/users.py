from typing import TYPE_CHECKING, Any

import rich_click as click

from gatelatch_cli.output import json_option, show_list, show_one
from gatelatch_cli.password_input import read_password

if TYPE_CHECKING:
    from gatelatch_cli.admin import Admin

_COLUMNS = ("id", "email", "phone", "display_name", "roles", "banned", "last_seen_at")
_LARGEST_PAGE = 200
_user_argument = click.argument("user")
_roles_option = click.option("--role", "roles", multiple=True, help="Give it once for each role.")


@click.group()
def users() -> None:
    """Manage a project's users. USER is an id, address, number or username.

    Reads GATELATCH_URL and GATELATCH_SECRET_KEY.
    """


async def find_user_id(admin: "Admin", name: str) -> str:
    from gatelatch_cli.admin import AdminRefusal

    wanted = name.strip().casefold()
    query: dict[str, str | int] = {"q": name, "limit": _LARGEST_PAGE}
    while True:
        # A short username is also a part of many other users' names and addresses.
        page = await admin.request_patiently("GET", "/users", **query)
        for user in page:
            if wanted in (str(user[field] or "").casefold() for field in ("id", "email", "phone", "username")):
                return str(user["id"])
        if len(page) < _LARGEST_PAGE:
            raise AdminRefusal(404, f"The project has no user {name!r}. Try `gatelatch users list TEXT`.")
        query["before"] = page[-1]["id"]


def _act(user: str | None, method: str, path: str, body: object, as_json: bool) -> None:
    from gatelatch_cli.admin import with_admin

    async def act(admin: "Admin") -> Any:
        which = "" if user is None else f"/{await find_user_id(admin, user)}"
        return await admin.request(method, f"/users{which}{path}", body)

    show_one(with_admin(act), as_json=as_json)


def _given(**fields: object) -> dict[str, object]:
    return {name: value for name, value in fields.items() if value}


@users.command("list")
@click.argument("text", default="")
@click.option("--limit", type=click.IntRange(1, _LARGEST_PAGE), default=50, show_default=True)
@click.option("--before", type=click.UUID, help="The last id of the page before.")
@json_option
def list_users(text: str, limit: int, before: object, as_json: bool) -> None:
    """List users, newest first, or those that match TEXT."""
    from gatelatch_cli.admin import with_admin

    page = {"before": str(before)} if before else {}
    found = with_admin(lambda admin: admin.request("GET", "/users", q=text, limit=limit, **page))
    show_list(found, _COLUMNS, "There are no such users.", as_json=as_json)


@users.command()
@_user_argument
@json_option
def show(user: str, as_json: bool) -> None:
    """Show one user."""
    _act(user, "GET", "", None, as_json)


@users.command()
@click.argument("email")
@click.option("--name", help="The display name.")
@click.option("--verified", is_flag=True, help="Take the address as proven.")
@click.option("--password-stdin", is_flag=True, help="Read a password from standard input.")
@_roles_option
@json_option
def create(
    email: str, name: str | None, verified: bool, password_stdin: bool, roles: tuple[str, ...], as_json: bool
) -> None:
    """Make a user."""
    body = _given(email=email, display_name=name, email_verified=verified, roles=roles)
    if password_stdin:
        body["password"] = read_password()
    _act(None, "POST", "", body, as_json)


@users.command()
@click.argument("email")
@_roles_option
@json_option
def invite(email: str, roles: tuple[str, ...], as_json: bool) -> None:
    """Make a user, and mail them a link to set up the account."""
    _act(None, "POST", "/invite", _given(email=email, roles=roles), as_json)


@users.command("roles")
@_user_argument
@click.argument("roles", nargs=-1, required=True)
@json_option
def set_roles(user: str, roles: tuple[str, ...], as_json: bool) -> None:
    """Give a user these roles and no others."""
    _act(user, "PATCH", "", {"roles": roles}, as_json)


@users.command()
@_user_argument
@click.option("--hours", type=click.IntRange(1), help="Without it, the ban is for good.")
@json_option
def ban(user: str, hours: int | None, as_json: bool) -> None:
    """Ban a user at once."""
    _act(user, "POST", "/ban", {"seconds": hours and hours * 3600}, as_json)


@users.command()
@_user_argument
@json_option
def unban(user: str, as_json: bool) -> None:
    """Lift a ban."""
    _act(user, "POST", "/unban", None, as_json)


@users.command("sign-out")
@_user_argument
@json_option
def sign_out(user: str, as_json: bool) -> None:
    """End all of a user's sessions."""
    _act(user, "DELETE", "/sessions", None, as_json)


@users.command("reset-mfa")
@_user_argument
@json_option
def reset_mfa(user: str, as_json: bool) -> None:
    """Remove a user's second factors and backup codes."""
    _act(user, "DELETE", "/factors", None, as_json)


@users.command()
@_user_argument
@click.confirmation_option(prompt="Delete this user and all of their data, for good?")
@json_option
def delete(user: str, as_json: bool) -> None:
    """Delete a user, with their data in every service."""
    _act(user, "DELETE", "", None, as_json)

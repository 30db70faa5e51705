from typing import TYPE_CHECKING, Any

import rich_click as click

from gatelatch_cli.commands.users import find_user_id
from gatelatch_cli.output import json_option, show_list

if TYPE_CHECKING:
    from gatelatch_cli.admin import Admin

_COLUMNS = ("id", "at", "action", "actor", "user_id", "ip", "details")


@click.command()
@click.option("--user", help="An id, address, number or username.")
@click.option("--action", help="An action or its first part, such as sign_in.")
@click.option("--ip")
@click.option("--limit", type=click.IntRange(1, 200), default=50, show_default=True)
@click.option("--before", type=int, help="The last id of the page before.")
@json_option
def audit(user: str | None, as_json: bool, **filters: str | int | None) -> None:
    """Show a project's audit trail, newest first. Reads GATELATCH_URL and GATELATCH_SECRET_KEY."""
    from gatelatch_cli.admin import with_admin

    async def search(admin: "Admin") -> Any:
        filters["user_id"] = user and await find_user_id(admin, user)
        return await admin.request("GET", "/audit", **{name: value for name, value in filters.items() if value})

    show_list(with_admin(search), _COLUMNS, "There are no such entries.", as_json=as_json)

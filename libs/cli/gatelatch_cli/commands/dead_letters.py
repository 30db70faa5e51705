import json
import sys
from typing import TYPE_CHECKING, Any
from uuid import UUID

import rich_click as click

from gatelatch_cli.output import json_option, show_list

if TYPE_CHECKING:
    from gatelatch_cli.admin import Admin

_COLUMNS = ("id", "channel", "to", "template", "provider", "attempts", "expires_at", "reason")


@click.group("dead-letters")
def dead_letters() -> None:
    """Failed deliveries that can be replayed. Reads GATELATCH_URL and GATELATCH_SECRET_KEY."""


@dead_letters.command("list")
@json_option
def list_letters(as_json: bool) -> None:
    """List the project's dead letters, newest first."""
    from gatelatch_cli.admin import with_admin

    show_list(with_admin(_all_letters), _COLUMNS, "There are no dead letters.", as_json=as_json)


@dead_letters.command()
@click.argument("ids", nargs=-1, type=click.UUID)
@click.option("--all", "replay_all", is_flag=True, help="Replay every dead letter.")
@json_option
def replay(ids: tuple[UUID, ...], replay_all: bool, as_json: bool) -> None:
    """Queue dead letters again, for the providers that the project has now."""
    from gatelatch_cli.admin import AdminRefusal, with_admin

    if bool(ids) == replay_all:
        raise click.UsageError("Give either the ids of dead letters or --all.")
    replayed: list[str] = []
    refused: dict[str, str] = {}

    async def replay_each(admin: "Admin") -> None:
        for letter_id in map(str, ids or [letter["id"] for letter in await _all_letters(admin)]):
            try:
                await admin.request_patiently("POST", f"/deliveries/{letter_id}/replay")
                replayed.append(letter_id)
            except AdminRefusal as refusal:
                if refusal.status not in (404, 409):
                    raise
                refused[letter_id] = str(refusal)

    with_admin(replay_each)
    if as_json:
        click.echo(json.dumps({"replayed": replayed, "refused": refused}, indent=2))
    else:
        click.echo(f"Queued {len(replayed)} again.")
        for letter_id, reason in refused.items():
            click.echo(f"{letter_id}: {reason}", err=True)
    sys.exit(1 if refused else 0)


async def _all_letters(admin: "Admin") -> list[dict[str, Any]]:
    letters: list[dict[str, Any]] = []
    query = {"outcome": "failed", "replayable": "true"}
    while page := await admin.request_patiently("GET", "/deliveries", **query):
        letters += page
        query["before"] = page[-1]["id"]
    return letters

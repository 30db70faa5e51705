import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import rich_click as click

if TYPE_CHECKING:
    from gatelatch_cli.admin import Admin


@click.group()
def project() -> None:
    """Manage a project. Reads GATELATCH_URL and GATELATCH_SECRET_KEY."""


@project.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--dry-run", is_flag=True, help="Check the file and show what it sets, without asking the server.")
def apply(file: Path, dry_run: bool) -> None:
    """Load settings from a TOML file, such as an ayb.toml. AYB_AUTH_* variables override it."""
    from gatelatch_cli.admin import with_admin
    from gatelatch_cli.lifecycle import one_line_errors
    from gatelatch_cli.settings_file.change import read_change
    from gatelatch_cli.settings_file.report import Report

    report = Report()
    with one_line_errors():
        change = read_change(file, os.environ, report)
    for line in (*report.notes, *report.errors):
        click.echo(line, err=True)
    if report.errors:
        sys.exit("Nothing was applied.")

    async def send(admin: "Admin") -> None:
        present = await admin.request("GET", "")
        await admin.request("PATCH", "", {"settings": change.patch(present["settings"]["allowed_origins"])})

    if not dry_run:
        with_admin(send)
    for line in change.lines():
        click.echo(line)
    click.echo("This was a dry run: nothing was applied." if dry_run else "Applied.")


@project.command("clean-guests")
def clean_guests() -> None:
    """Delete the guests who have been idle for longer than the project's anonymous_retention."""
    from gatelatch_cli.admin import with_admin

    deleted = with_admin(lambda admin: admin.request("POST", "/guests/clean-up"))["deleted"]
    click.echo(f"Deleted {deleted} idle guest{'' if deleted == 1 else 's'}.")

from pathlib import Path
from typing import TYPE_CHECKING

import rich_click as click

if TYPE_CHECKING:
    from gatelatch_cli.admin import Admin


@click.command()
@click.argument("file", type=click.Path(path_type=Path), required=False)
@click.option(
    "--format",
    "form",
    type=click.Choice(["jsonl", "csv"]),
    help="jsonl holds everything, and csv only profiles. By default jsonl, unless FILE ends in .csv.",
)
def export(file: Path | None, form: str | None) -> None:
    """Write all users to FILE, or to standard output. Reads GATELATCH_URL and GATELATCH_SECRET_KEY.

    JSON Lines holds password hashes, and TOTP secrets in clear. FILE is readable only by you, and appears only once
    it is complete.
    """
    from gatelatch_cli.admin import with_admin
    from gatelatch_cli.exporting.destination import destination
    from gatelatch_cli.exporting.formats import CSV_HEADER, as_csv, as_json_lines
    from gatelatch_cli.exporting.pages import pages

    file = None if file == Path("-") else file
    is_csv = form == "csv" if form else file is not None and file.suffix.lower() == ".csv"

    async def write(admin: "Admin") -> int:
        count = 0
        with destination(file) as output:
            async for users in pages(admin):
                if is_csv and count == 0:
                    output.write(CSV_HEADER)
                output.write(as_csv(users) if is_csv else as_json_lines(users))
                count += len(users)
        return count

    count = with_admin(write)
    click.echo(f"Exported {count:,} user{'' if count == 1 else 's'}{f' to {file}' if file else ''}.", err=True)
    if is_csv:
        click.echo("CSV holds profiles only: no passwords, identities or factors.", err=True)
    else:
        mode = " Only you can read the file (mode 0600)." if file else ""
        click.echo(f"Keep it secret: it holds password hashes, and TOTP secrets in clear.{mode}", err=True)

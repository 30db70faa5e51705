import sys
from pathlib import Path
from typing import Any

import rich_click as click

FORMATS = ("firebase", "auth0", "supabase", "clerk", "django", "better-auth", "keycloak", "csv", "gatelatch")


def _encoding(_context: click.Context, _option: click.Parameter, name: str | None) -> str | None:
    try:
        "a".encode(name or "utf-8")
    except (LookupError, ValueError):
        raise click.BadParameter("give an encoding's name, such as cp1250 or shift_jis.") from None
    return name


def _region(_context: click.Context, _option: click.Parameter, name: str | None) -> str | None:
    from phonenumbers import SUPPORTED_REGIONS

    if name and name.upper() not in {*SUPPORTED_REGIONS, "INTERNATIONAL"}:
        raise click.BadParameter("give a country's two letters, such as US, or `international`.")
    return name and name.upper()


@click.command("import")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--from", "source", required=True, type=click.Choice(FORMATS, case_sensitive=False), help="The format.")
@click.option(
    "--accounts",
    type=click.Path(path_type=Path),
    help="A second file: Supabase's identities, Better Auth's accounts or Auth0's password hashes.",
)
@click.option("--trust-emails", is_flag=True, help="Count addresses as verified where the file has no such column.")
@click.option("--id-prefix", default="", help="Put this before ids that are no UUIDs, to keep two sources apart.")
@click.option("--encoding", callback=_encoding, help="The file's encoding, such as cp1250, if it is not Unicode.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy"], case_sensitive=False), help="How to read 03/04/2024.")
@click.option(
    "--phone-region",
    callback=_region,
    help="For numbers without +: their country, such as US, or `international` if they begin with its code.",
)
@click.option("--signer-key", envvar="FIREBASE_SIGNER_KEY", show_envvar=True, help="Firebase's base64_signer_key.")
@click.option("--salt-separator", help="Firebase's base64_salt_separator.")
@click.option("--rounds", type=click.IntRange(1, 64), help="Firebase's rounds.")
@click.option("--mem-cost", type=click.IntRange(1, 32), help="Firebase's mem_cost.")
@click.option("--dry-run", is_flag=True, help="Have the server check every row, and store nothing.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")
def import_users(file: Path, source: str, dry_run: bool, as_json: bool, **options: Any) -> None:
    """Import users with their passwords. Safe to run again. Reads GATELATCH_URL and GATELATCH_SECRET_KEY."""
    from gatelatch_cli.admin import with_admin
    from gatelatch_cli.importing.options import Options
    from gatelatch_cli.importing.report import Report
    from gatelatch_cli.importing.upload import import_file

    report = Report(dry_run=dry_run, as_json=as_json)
    with_admin(lambda admin: import_file(admin, file, source, Options(**options), report))
    sys.exit(0 if report.is_clean else 1)

import rich_click as click

from gatelatch_cli.output import json_option, show_one


@click.group()
def rotate() -> None:
    """Replace keys without signing anyone out."""


@rotate.command("signing-keys")
@click.option("--delay", type=click.IntRange(0), help="Seconds until the new keys sign: 65 minutes, or 0 for at once.")
@click.option("--leaked", is_flag=True, help="Withdraw the old keys at once. Their tokens must be refreshed.")
@json_option
def signing_keys(delay: int | None, leaked: bool, as_json: bool) -> None:
    """Give a project new signing keys. Reads GATELATCH_URL and GATELATCH_SECRET_KEY."""
    from gatelatch_cli.admin import with_admin

    body = {"delay": delay, "leaked": leaked}
    show_one(with_admin(lambda admin: admin.request("POST", "/signing-keys/rotate", body)), as_json=as_json)


@rotate.command("master-key")
def master_key() -> None:
    """Reseal all data under the first key in GATELATCH_MASTER_KEY. Every running server must list that key first."""
    from gatelatch_cli.operating.installation import with_installation
    from gatelatch_cli.operating.resealing import reseal_everything

    click.echo(f"Everything is under the first key. Values resealed: {with_installation(reseal_everything)}.")

import rich_click as click


@click.command()
def migrate() -> None:
    """Bring every service's and project's database up to date. Servers may be running."""
    from gatelatch_cli.operating.installation import with_installation
    from gatelatch_cli.operating.migrating import migrate_everything

    counts = with_installation(migrate_everything, may_be_new=True)
    click.echo(f"All {len(counts)} databases are up to date. Migrations applied: {sum(counts)}.")

import os

import rich_click as click

from gatelatch_contracts import SERVICES


@click.command()
@click.argument("service", type=click.Choice(SERVICES), required=False, metavar="[SERVICE]")
@click.option("--report-fd", type=int, hidden=True, help="A pipe on which to tell a supervisor how start-up went.")
def serve(service: str | None, report_fd: int | None) -> None:
    """Run in production, configured by GATELATCH_* variables.

    SERVICE is control, identity, challenges, notifier or gateway. Without it, all five run in one process.
    """
    from gatelatch_cli.lifecycle import run_until_stopped
    from gatelatch_cli.server import production_server

    run_until_stopped(production_server(os.environ, service, is_supervised=report_fd is not None), report_fd)

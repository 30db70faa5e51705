import os
from pathlib import Path

import rich_click as click

from gatelatch_cli import DEFAULT_DATA_DIR


@click.command()
@click.option("--port", type=click.IntRange(1, 65535), default=8090, show_default=True, help="The port to listen on.")
@click.option(
    "--data-dir",
    type=click.Path(path_type=Path, readable=False),
    metavar="DIR",
    default=DEFAULT_DATA_DIR,
    show_default=True,
    help="Where the data and keys are kept.",
)
@click.option("--split", is_flag=True, help="Run one process per service. Needs RabbitMQ.")
@click.option("--tls", is_flag=True, help="Serve HTTPS with a self-signed certificate.")
def dev(port: int, data_dir: Path, split: bool, tls: bool) -> None:
    """Run everything on this machine, with a demo project."""
    from gatelatch_cli.dev.instance import dev_instance
    from gatelatch_cli.lifecycle import run_until_stopped

    run_until_stopped(dev_instance(os.environ, port, data_dir, split=split, tls=tls))

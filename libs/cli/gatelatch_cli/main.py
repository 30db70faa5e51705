import rich_click as click

from gatelatch_cli.commands.dead_letters import dead_letters
from gatelatch_cli.commands.dev import dev
from gatelatch_cli.commands.developer import developer
from gatelatch_cli.commands.project import project
from gatelatch_cli.commands.serve import serve


@click.group(
    commands=[dev, serve, developer, project, dead_letters], context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(package_name="gatelatch", prog_name="gatelatch")
def main() -> None:
    """A self-hosted authentication server. Try it with `gatelatch dev`."""

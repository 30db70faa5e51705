import rich_click as click

from gatelatch_cli.commands.audit import audit
from gatelatch_cli.commands.backup import backup, restore
from gatelatch_cli.commands.dead_letters import dead_letters
from gatelatch_cli.commands.dev import dev
from gatelatch_cli.commands.developer import developer
from gatelatch_cli.commands.doctor import doctor
from gatelatch_cli.commands.export import export
from gatelatch_cli.commands.import_users import import_users
from gatelatch_cli.commands.migrate import migrate
from gatelatch_cli.commands.project import project
from gatelatch_cli.commands.rotate import rotate
from gatelatch_cli.commands.serve import serve
from gatelatch_cli.commands.users import users


@click.group(
    commands=[
        dev,
        serve,
        developer,
        users,
        import_users,
        audit,
        export,
        project,
        dead_letters,
        doctor,
        migrate,
        rotate,
        backup,
        restore,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="gatelatch", prog_name="gatelatch")
def main() -> None:
    """A self-hosted authentication server. Try it with `gatelatch dev`."""

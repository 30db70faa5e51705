import os
from pathlib import Path
from typing import TYPE_CHECKING
from uuid import UUID

import rich_click as click

if TYPE_CHECKING:
    from gatelatch_cli.operating.backups.archive import Manifest

_file_argument = click.argument("file", type=click.Path(path_type=Path, readable=False))


@click.command()
@_file_argument
@click.option("--project", type=click.UUID, help="Only this project, with its keys, settings, webhooks and owner.")
def backup(file: Path, project: UUID | None) -> None:
    """Write all data to FILE. Servers may be running. The master key is not in it: keep that too."""
    from gatelatch_cli.operating.backups.saving import back_up
    from gatelatch_cli.operating.installation import with_installation

    manifest = with_installation(lambda installation: back_up(installation, file, project))
    keys = " and ".join(manifest.master_key_ids)
    click.echo(f"Saved {_content(manifest)} to {file}. Restoring it takes the master key with the id {keys}.")


@click.command()
@_file_argument
@click.option("--owner", metavar="EMAIL", help="Give the one project in FILE to this developer.")
def restore(file: Path, owner: str | None) -> None:
    """Restore a whole backup into an empty server, or one project into any server that lacks it."""
    from gatelatch_cli.lifecycle import run_to_end
    from gatelatch_cli.operating.backups import archive, restoring
    from gatelatch_cli.operating.environment import locate
    from gatelatch_cli.operating.installation import opened
    from gatelatch_contracts.values import parse_email
    from gatelatch_tokens.keyring import Keyring

    async def work() -> "Manifest":
        config, data_dir = locate(os.environ)
        owner_email = None if owner is None else parse_email(owner)
        with archive.reading(file) as reader:
            restoring.check_restorable(reader, Keyring(config.master_keys), owner_email)
            async with opened(config, data_dir, may_be_new=True) as installation:
                await restoring.restore(installation, reader, owner_email)
        return reader.manifest

    manifest = run_to_end(work)
    click.echo(f"Restored {_content(manifest)} as of {manifest.created_at:%Y-%m-%d %H:%M:%S} UTC.")


def _content(manifest: "Manifest") -> str:
    return f"the project {manifest.project_id}" if manifest.project_id else f"{len(manifest.databases)} databases"

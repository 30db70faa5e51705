from contextlib import suppress

from gatelatch_cli.operating.installation import SERVICES_WITH_DATA, Installation, migrations_of
from gatelatch_runtime.database.queries import DatabaseGone
from gatelatch_runtime.database.schema import migrate


async def migrate_everything(installation: Installation) -> list[int]:
    """Gives the number of migrations that each database took."""
    await installation.check_master_key()
    counts = [await installation.prepare(service) for service in SERVICES_WITH_DATA]
    for project_id in await installation.project_ids("identity"):
        with suppress(DatabaseGone):
            counts.append(await migrate(installation.database(project_id.hex), migrations_of(project_id.hex)))
    return counts

"""Puts a backup in place. It overwrites nothing."""

from uuid import UUID

import asyncpg

from gatelatch_cli.operating.backups.archive import Reader, damaged
from gatelatch_cli.operating.backups.staging import rename, restoring_alone, scratch_database, stage
from gatelatch_cli.operating.installation import SERVICES_WITH_DATA, Installation, maintenance, migrations_of
from gatelatch_runtime.database.schema import check_known, drop_database
from gatelatch_runtime.variables import StartupError, bad_setting
from gatelatch_tokens.keyring import Keyring

_IN_USE = "The databases here are in use: stop Gatelatch's services, restore, and start them again."


def check_restorable(reader: Reader, keyring: Keyring, owner_email: str | None) -> None:
    """What can be told without a database."""
    manifest = reader.manifest
    if {"control", manifest.project_id.hex if manifest.project_id else "control"} - manifest.databases.keys():
        raise damaged(reader.path)
    if missing := set(manifest.master_key_ids) - {key_id.hex() for key_id in keyring.key_ids}:
        problem = f"lacks the key that the backup was made under (id {', '.join(sorted(missing))})"
        raise bad_setting("MASTER_KEY", f"{problem}: add that key to the list, after a comma.")
    for name, saved in manifest.databases.items():
        check_known(saved.migrations, migrations_of(name))
    if owner_email and not manifest.project_id:
        raise StartupError("--owner is for a backup of one project: leave it out.")


async def restore(installation: Installation, reader: Reader, owner_email: str | None) -> None:
    async with restoring_alone(installation):
        if project_id := reader.manifest.project_id:
            await _restore_project(installation, reader, project_id, owner_email)
        else:
            await _restore_everything(installation, reader)


async def _restore_everything(installation: Installation, reader: Reader) -> None:
    # Asked before this command connects to them itself. The rename would refuse too, but only after all the work.
    is_in_use = await installation.server.value(
        "SELECT true FROM pg_stat_activity WHERE datname = ANY ($1) AND backend_type = 'client backend'",
        [installation.database(service).name for service in SERVICES_WITH_DATA],
    )
    await _check_empty(installation, reader)
    if is_in_use:
        raise StartupError(_IN_USE)
    staged = await stage(installation, reader)
    await _check_empty(installation, reader)
    # A server that has been started once has databases with nothing in them but keys that it never used.
    unused = [service for service in SERVICES_WITH_DATA if await installation.exists(service)]
    aside = [
        (installation.database(service), scratch_database(installation, number))
        for number, service in enumerate(unused, len(staged))
    ]
    try:
        await rename(installation, [*aside, *((db, installation.database(name)) for name, db in staged.items())])
    except asyncpg.ObjectInUseError:
        raise StartupError(_IN_USE) from None


async def _check_empty(installation: Installation, reader: Reader) -> None:
    control = installation.database("control")
    if await installation.project_ids("identity") or (
        await installation.has_tables("control") and not await maintenance("control").is_empty(control)
    ):
        raise StartupError(
            "This server already has developers or projects: restore into an empty one, or one project at a time."
        )
    for name in reader.manifest.databases.keys() - SERVICES_WITH_DATA:
        await _check_no_database(installation, name)


async def _check_no_database(installation: Installation, name: str) -> None:
    if await installation.exists(name):
        raise StartupError(
            f"The database {installation.database(name).name} is in the way: "
            "wait if its project has just been deleted, or else drop it."
        )


async def _restore_project(installation: Installation, reader: Reader, project_id: UUID, owner: str | None) -> None:
    await installation.check_master_key()
    if project_id in await installation.project_ids("control"):
        raise StartupError(f"The project {project_id} is already here: delete it first, or restore elsewhere.")
    await _check_no_database(installation, project_id.hex)
    staged = await stage(installation, reader)
    for service in ("control", "identity"):
        await installation.prepare(service)
    home, database = installation.database("identity"), installation.database(project_id.hex)
    is_placed = False
    try:
        # The project exists for its callers only when this commits.
        async with installation.database("control").transaction() as tx:
            await maintenance("control").adopt_project(staged["control"], tx, owner)
            await rename(installation, [(staged[project_id.hex], database)])
            is_placed = True
            await maintenance("identity").add_project(home, project_id)
    except BaseException:
        if is_placed and project_id not in await installation.project_ids("control"):
            await maintenance("identity").remove_project(home, project_id)
            await drop_database(database)
        raise

"""The databases of one installation. No service is started, so no job is taken up."""

import importlib
import os
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import NamedTuple, TypeVar
from uuid import UUID

import asyncpg

from gatelatch_cli.lifecycle import run_to_end
from gatelatch_cli.operating.environment import locate
from gatelatch_cli.postgres.server import borrowed_database, has_embedded_data
from gatelatch_contracts import SERVICES
from gatelatch_contracts.errors import Unavailable
from gatelatch_runtime.config import Config
from gatelatch_runtime.database.queries import Database
from gatelatch_runtime.database.schema import SHARED_PLAIN_COLUMNS, applied_migrations, create_database, migrate
from gatelatch_runtime.database.stored_secrets import stored_secret
from gatelatch_runtime.process import Process, running
from gatelatch_runtime.variables import StartupError, bad_setting
from gatelatch_tokens.keyring import UnsealError

ResultT = TypeVar("ResultT")

SERVICES_WITH_DATA = tuple(service for service in SERVICES if service != "gateway")
_UNREACHABLE = (Unavailable, asyncpg.InvalidAuthorizationSpecificationError, asyncpg.ClientConfigurationError)


class NoData(StartupError):
    def __init__(self) -> None:
        super().__init__("There is no data here: set GATELATCH_DATABASE_URL or GATELATCH_DATA_DIR as for the server.")


def maintenance(service: str) -> ModuleType:
    """What a service tells the commands about itself."""
    return importlib.import_module(f"gatelatch_{service}.maintenance")


def migrations_of(name: str) -> str:
    """The package with a database's migrations. Its name is a service's, or the hex digits of a project's id."""
    return f"gatelatch_{name}" if name in SERVICES_WITH_DATA else str(maintenance("identity").PROJECT_MIGRATIONS)


def plain_columns(name: str) -> list[str]:
    """A database's `bytea` columns that are not encrypted under the master key, each as `table.column`."""
    own = (
        maintenance(name).PLAIN_COLUMNS if name in SERVICES_WITH_DATA else maintenance("identity").PROJECT_PLAIN_COLUMNS
    )
    return [*SHARED_PLAIN_COLUMNS, *own]


class Part(NamedTuple):
    name: str
    db: Database


class Installation:
    def __init__(self, process: Process) -> None:
        self.keyring = process.keyring
        self.database = process.database
        self.server = Database(process.pool, None)

    async def exists(self, name: str) -> bool:
        return bool(
            await self.server.value("SELECT true FROM pg_database WHERE datname = $1", self.database(name).name)
        )

    async def has_tables(self, name: str) -> bool:
        return await self.exists(name) and bool(await applied_migrations(self.database(name)))

    async def project_ids(self, known_to: str) -> list[UUID]:
        has_tables = await self.has_tables(known_to)
        return await maintenance(known_to).project_ids(self.database(known_to)) if has_tables else []

    async def parts(self) -> list[Part]:
        """The services' databases that have been made, then the projects'."""
        names = [service for service in SERVICES_WITH_DATA if await self.has_tables(service)]
        names += [project_id.hex for project_id in await self.project_ids("identity")]
        return [Part(name, self.database(name)) for name in names]

    async def check_master_key(self) -> None:
        for service in SERVICES_WITH_DATA:
            if await self.has_tables(service):
                for name, sealed in await self.database(service).rows("SELECT name, sealed FROM secrets"):
                    try:
                        self.keyring.reseal(sealed)
                    except UnsealError:
                        problem = f"does not open the data ({service}: {name})"
                        raise bad_setting("MASTER_KEY", f"{problem}: list the key that it was written with.") from None

    async def prepare(self, service: str) -> int:
        """Make or migrate a service's database as its start would, and give the number of migrations."""
        database = self.database(service)
        await create_database(database)
        count = await migrate(database, migrations_of(service))
        await stored_secret(database, self.keyring, "master key check")
        return count


@asynccontextmanager
async def opened(config: Config, data_dir: Path, *, may_be_new: bool = False) -> AsyncIterator[Installation]:
    if not (may_be_new or config.database_url or has_embedded_data(data_dir)):
        raise NoData
    async with (
        borrowed_database(config, data_dir) as config,
        running(replace(config, amqp_url=None), []) as process,
    ):
        try:
            yield Installation(process)
        except _UNREACHABLE as error:
            raise bad_setting(
                "DATABASE_URL",
                f"cannot be used ({type(error.__cause__ or error).__name__}): "
                "start PostgreSQL, or correct the host, role, password or database.",
            ) from None
        except asyncpg.InsufficientPrivilegeError as error:
            mend = "it needs CREATEDB, and must own Gatelatch's databases"
            raise bad_setting("DATABASE_URL", f"names a role that was refused ({error.args[0]}): {mend}.") from None
        except asyncpg.PostgresError as error:
            # Its detail can quote a user's row.
            raise StartupError(f"PostgreSQL refused ({type(error).__name__}): its log gives the cause.") from None


def with_installation(work: Callable[[Installation], Awaitable[ResultT]], *, may_be_new: bool = False) -> ResultT:
    """Run the work on the installation that the environment names. An error ends the command."""

    async def connected() -> ResultT:
        async with opened(*locate(os.environ), may_be_new=may_be_new) as installation:
            return await work(installation)

    return run_to_end(connected)

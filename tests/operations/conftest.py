import pytest

from gatelatch_cli.postgres.server import with_database
from gatelatch_runtime.config import load_config
from tests.cli.command import production
from tests.operations.site import Site


@pytest.fixture(scope="package")
async def new_site(tmp_path_factory):
    """Makes empty installations, which share one PostgreSQL."""
    folder = tmp_path_factory.mktemp("postgres")
    config = load_config({name: str(value) for name, value in production(folder).items()})
    async with with_database(config, folder, processes=3) as embedded:
        yield lambda: Site(embedded.database_url, folder / "unused")

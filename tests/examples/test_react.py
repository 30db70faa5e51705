import sys

import pytest

from tests.examples.running import install, run, serving
from tests.examples.web_app import Visitor, WebAppTests
from tests.support.machine import free_port

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
async def folder(clone):
    return await install(clone, "react-fastapi")


@pytest.fixture(scope="module")
async def served(folder, site):
    """By the development server, under which React runs each effect twice."""
    project, port, api_port = await site.new_app("Notes"), free_port(), free_port()
    url, api_url = f"http://127.0.0.1:{port}", f"http://127.0.0.1:{api_port}"
    uvicorn = (sys.executable, "-m", "uvicorn", "main:app", "--port", api_port)
    vite = ("npm", "run", "dev", "--", "--host", "127.0.0.1", "--port", port)
    settings = {"VITE_GATELATCH_URL": site.public_url, "VITE_GATELATCH_CLIENT_KEY": project.client_key}
    async with (
        serving(api_url, folder / "backend", *uvicorn, GATELATCH_ISSUER=f"{site.public_url}/projects/{project.id}"),
        serving(url, folder, *vite, API_URL=api_url, **settings),
    ):
        yield project, url


@pytest.fixture
def visitor(page, served):
    return Visitor(page, *served)


async def test_it_type_checks_and_builds(folder):
    await run(folder, "npm", "run", "build")


async def test_the_back_ends_own_tests_pass(folder):
    await run(folder / "backend", sys.executable, "-m", "pytest")


class TestReact(WebAppTests):
    name = "react"

import pytest

from tests.console.browser import Browser


@pytest.fixture(scope="session")
async def owner(instance):
    """A developer who is no operator, signed in and with a project open."""
    return await (await Browser(instance).sign_up()).open_new_project()

import os

import pytest

from tests.support.instance import Instance
from tests.support.smtp import Mailbox


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome, report.longrepr = "failed", f"With CI=true nothing may skip. {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session", params=["standalone", "split"])
async def instance(request):
    """Shared by all tests. Its mail goes to `instance.mailbox`."""
    split = request.param == "split"
    async with (
        Mailbox() as mailbox,
        Instance(split=split, mailbox=mailbox, GATELATCH_ALLOW_PRIVATE_URLS="true") as shared,
    ):
        yield shared
        assert '"level":"error"' not in shared.output, "a service logged an error"


@pytest.fixture(scope="session")
async def app(instance):
    """A project with the default settings. A test that changes any makes its own with `instance.new_app`."""
    return await instance.new_app()


@pytest.fixture(scope="session")
async def other_app(instance):
    return await instance.new_app("Other App")

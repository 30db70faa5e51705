import os
import shutil
from pathlib import Path

import pytest

from tests.releases.released import NO_HISTORY
from tests.support.id_tokens import IdTokenIssuer
from tests.support.instance import Instance
from tests.support.op import Op
from tests.support.rest import Rest
from tests.support.smtp import Mailbox

# Each project is a database of some 300 files, which are slow to make and sync on a disk.
MEMORY = Path("/dev/shm")
if MEMORY.is_dir() and shutil.disk_usage(MEMORY).free > 10 * 2**30:
    Instance.parent_folder = MEMORY


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    # CI can install all that a test needs, but for the git history of a shallow clone or a source archive.
    if report.skipped and os.environ.get("CI") == "true" and NO_HISTORY not in report.longrepr[2]:
        report.outcome, report.longrepr = "failed", f"With CI=true nothing may skip. {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session", params=["standalone", "split"])
async def instance(request):
    """Shared by all tests. Its mail goes to `instance.mailbox`."""
    split = request.param == "split"
    variables = {"GATELATCH_ALLOW_PRIVATE_URLS": "true", "GATELATCH_LOG_LEVEL": "debug" if split else "info"}
    async with Mailbox() as mailbox, Instance(split=split, mailbox=mailbox, **variables) as shared:
        yield shared
        assert [line for line in shared.output.splitlines() if '"level":"error"' in line] == []


@pytest.fixture(scope="session")
async def id_tokens():
    async with IdTokenIssuer() as issuer:
        yield issuer


@pytest.fixture(scope="session")
async def app(instance, id_tokens):
    """A project with the default settings that trusts `id_tokens`. A test that changes settings makes its own."""
    return await instance.new_app(**id_tokens.settings)


@pytest.fixture(scope="session")
async def other_app(instance):
    return await instance.new_app("Other App")


@pytest.fixture(scope="session")
def rest(app):
    return Rest(app)


@pytest.fixture(scope="session")
def op(app):
    return Op(app)


def pytest_make_parametrize_id(val, argname):
    """Long values make unreadable names, and salted ones would differ between the workers."""
    return argname if isinstance(val, str) and len(val) > 40 else None

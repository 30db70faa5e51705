import shutil
import tempfile
from pathlib import Path

import pytest

from tests.examples.running import ROOT, copy_source, run
from tests.support.browser import chromium, inspect, page, site  # noqa: F401
from tests.support.machine import require


@pytest.fixture(scope="session")
async def clone():
    """The examples and a newly packed SDK, in a folder where nothing was ever installed."""
    require(shutil.which("npm") and shutil.which("make"), "Node.js, npm and make")
    with tempfile.TemporaryDirectory(prefix="gatelatch-examples-") as name:
        folder = Path(name)
        shutil.copy(ROOT / "Makefile", folder)
        for part in ("examples", "libs/js"):
            copy_source(part, folder)
        await run(folder, "make", "sdk")
        yield folder

import tempfile
from pathlib import Path

import pytest

from tests.examples.running import copy_source
from tests.support.browser import chromium, inspect, page, site  # noqa: F401
from tests.support.npm import packed_sdk


@pytest.fixture(scope="session")
def clone():
    """The examples and a newly packed SDK, in a folder where nothing was ever installed."""
    with tempfile.TemporaryDirectory(prefix="gatelatch-examples-") as name:
        folder = Path(name)
        copy_source("examples", folder)
        (folder / "libs/js").mkdir(parents=True)
        packed_sdk(folder / "libs/js")
        yield folder

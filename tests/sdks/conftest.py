from pathlib import Path

import pytest

from tests.support.npm import install_packages


@pytest.fixture(scope="session")
def node():
    """The path of Node. Scripts in this folder can import the packages of package.json."""
    return install_packages(Path(__file__).parent)

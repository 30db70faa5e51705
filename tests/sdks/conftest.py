import json
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.machine import require

FOLDER = Path(__file__).parent


def _is_installed(package, version):
    manifest = FOLDER / "node_modules" / package / "package.json"
    return manifest.exists() and json.loads(manifest.read_bytes())["version"] == version


@pytest.fixture(scope="session")
def node():
    """The path of Node. Scripts in this folder can import the packages of package.json."""
    program, npm = shutil.which("node"), shutil.which("npm")
    require(program and npm, "Node.js and npm")
    pinned = json.loads((FOLDER / "package.json").read_bytes())["dependencies"]
    if not all(_is_installed(package, version) for package, version in pinned.items()):
        command = [npm, "install", "--no-package-lock", "--ignore-scripts", "--no-audit", "--no-fund"]
        installed = subprocess.run(command, cwd=FOLDER, capture_output=True, text=True, timeout=300)
        assert installed.returncode == 0, installed.stderr
    return program

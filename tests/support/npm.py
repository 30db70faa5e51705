import fcntl
import json
import shutil
import subprocess
from pathlib import Path

from tests.support.machine import require


def _is_installed(folder, package, version):
    manifest = folder / "node_modules" / package / "package.json"
    return manifest.exists() and json.loads(manifest.read_bytes())["version"] == version


def install_packages(folder):
    """Install what the folder's package.json pins, unless it is there. Gives the path of Node."""
    program, npm = shutil.which("node"), shutil.which("npm")
    require(program and npm, "Node.js and npm")
    pinned = json.loads((folder / "package.json").read_bytes())["dependencies"]
    with (folder / "package.json").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # The other test workers may need them at the same moment.
        if not all(_is_installed(folder, package, version) for package, version in pinned.items()):
            command = [npm, "install", "--no-package-lock", "--ignore-scripts", "--no-audit", "--no-fund"]
            installed = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
            assert installed.returncode == 0, installed.stderr
    return program


def packed_sdk(folder):
    """Gives a copy in `folder` of what `make sdk` makes, since another test worker may pack it again at any time."""
    require(shutil.which("npm"), "Node.js and npm")
    root = Path(__file__).parents[2]
    with (root / "libs/js/package.json").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        packed = subprocess.run(["make", "--silent", "sdk"], cwd=root, capture_output=True, text=True, timeout=300)
        assert packed.returncode == 0, packed.stdout + packed.stderr
        return shutil.copy(root / packed.stdout.split()[-1], folder)

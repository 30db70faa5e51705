"""The releases that released.toml lists, and a way to install each from git history."""

import fcntl
import io
import shutil
import subprocess
import sys
import tarfile
import tomllib
from dataclasses import dataclass
from pathlib import Path

import pytest

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
# Within .venv, so that a second run installs nothing and git ignores it.
INSTALLS = ROOT / ".venv" / "releases"
NO_HISTORY = "needs git, and a history with the commit"


@dataclass(frozen=True)
class Release:
    version: str
    commit: str
    surface_sha256: str

    def __str__(self):
        return self.version

    @property
    def surface_file(self):
        return HERE / "surface" / f"{self.version}.txt"

    def is_at_least(self, version):
        return _numbers(self.version) >= _numbers(version)

    def install(self):
        """Gives the command for a Python that has this release, with the dependencies that it pinned."""
        folder = INSTALLS / self.commit
        if not self._is_in_history():
            pytest.skip(f"{NO_HISTORY} {self.commit[:7]}, which is release {self}: try `git fetch --unshallow`")
        INSTALLS.mkdir(parents=True, exist_ok=True)
        with (INSTALLS / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (folder / "installed").exists():
                self._install_into(folder)
        # Neither PYTHONPATH nor the working folder may bring today's code in.
        return ["env", "-u", "PYTHONPATH", folder / "venv/bin/python", "-P"]

    def _is_in_history(self):
        command = ["git", "-C", ROOT, "cat-file", "-e", f"{self.commit}^{{commit}}"]
        return shutil.which("git") and subprocess.run(command, capture_output=True).returncode == 0

    def _install_into(self, folder):
        source, venv = folder / "source", folder / "venv"
        shutil.rmtree(folder, ignore_errors=True)
        with tarfile.open(fileobj=io.BytesIO(run("git", "-C", ROOT, "archive", self.commit))) as archive:
            archive.extractall(source, filter="data")
        run(sys.executable, "-m", "venv", venv)
        run(venv / "bin/python", "-m", "pip", "install", "--requirement", source / "requirements.txt", source)
        (folder / "installed").touch()


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, timeout=900, **options)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout


def _numbers(version):
    return [int(part) for part in version.split(".")]


RELEASES = [Release(**entry) for entry in tomllib.loads((HERE / "released.toml").read_text())["release"]]

"""The token checker and the client each install without the server."""

import asyncio
import shutil
import sys
import tomllib

import pytest

from tests.releases.released import ROOT, run
from tests.support.machine import require

MAX_BYTES = 50 * 1000**2
PROGRAMS = {
    "tokens": """
import asyncio, sys
from gatelatch_tokens import Verifier
print(asyncio.run(Verifier(sys.argv[1]).verify(sys.argv[2])).email)
""",
    "client": """
import asyncio, sys
from gatelatch_client import Client

async def main(url, key, email, password):
    async with Client(url, key) as client:
        print((await client.sign_in_with_email(email, password)).user.email)

asyncio.run(main(*sys.argv[1:]))
""",
}


def project_in(folder):
    return tomllib.loads((folder / "pyproject.toml").read_text())


def size_of(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file() and not path.is_symlink())


@pytest.mark.parametrize("library", PROGRAMS)
def test_the_server_offers_the_library_at_the_same_version_and_with_the_same_needs(library):
    server, alone = project_in(ROOT), project_in(ROOT / "libs" / library)

    assert f"libs/{library}/gatelatch_{library}" in server["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    assert alone["project"]["version"] == server["project"]["version"]
    assert set(alone["project"]["dependencies"]) <= set(server["project"]["dependencies"])


def install_alone(library, folder):
    """From a repository with the working tree's files, so that what is not committed yet is tried too."""
    repository, venv = folder / "repository", folder / "venv"
    shutil.copytree(ROOT / "libs", repository / "libs", ignore=shutil.ignore_patterns("__pycache__", "js"))
    git = ("git", "-C", repository, "-c", "user.name=Test", "-c", "user.email=test@example.com")
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--no-verify", "--message", "Test"]):
        run(*git, *arguments)
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    url = f"git+{repository.as_uri()}#subdirectory=libs/{library}"
    run(sys.executable, "-m", "pip", "--python", venv / "bin/python", "install", url)
    return venv


@pytest.mark.slow
@pytest.mark.parametrize("instance", ["standalone"], indirect=True)
@pytest.mark.parametrize("library", PROGRAMS)
async def test_a_library_installs_alone_in_under_50_mb_and_works(app, library, tmp_path):
    require(shutil.which("git"), "git")
    session = await app.sign_up(password="a password of mine")
    email = session["user"]["email"]
    arguments = {
        "tokens": (app.hosted.base_url, session["session_token"]),
        "client": (app.base_url, app.client_key, email, "a password of mine"),
    }

    venv = await asyncio.to_thread(install_alone, library, tmp_path)
    printed = await asyncio.to_thread(run, venv / "bin/python", "-I", "-c", PROGRAMS[library], *arguments[library])

    assert printed.decode().strip() == email
    assert size_of(venv) < MAX_BYTES
    assert [path.parent.name for path in venv.rglob("gatelatch_*/py.typed")] == [f"gatelatch_{library}"]

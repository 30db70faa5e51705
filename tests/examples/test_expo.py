import json
import os
import shutil
import subprocess

import pytest

from tests.examples.running import ROOT, install, run
from tests.support.commands import run_command
from tests.support.machine import require

pytestmark = pytest.mark.slow


@pytest.fixture
def path():
    """With the Node.js that .ci/run installs where the machine's is too old."""
    path = f"{ROOT / '.node/bin'}{os.pathsep}{os.environ['PATH']}"
    node = shutil.which("node", path=path)
    version = subprocess.check_output([node, "--version"], text=True) if node else "v0"
    require([int(part) for part in version[1:].split(".")] >= [22, 13], "Node.js 22.13, on PATH or in .node/bin")
    return path


async def test_it_type_checks_and_bundles_for_ios_and_android(clone, path):
    folder = await install(clone, "expo", PATH=path)
    (clone / "tmp").mkdir()

    # Metro keeps its cache in TMPDIR.
    await run(folder, "npm", "run", "build", PATH=path, TMPDIR=clone / "tmp")

    bundles = json.loads((folder / "dist/metadata.json").read_bytes())["fileMetadata"]
    for platform in ("ios", "android"):
        assert b"/redirect/exchange" in (folder / "dist" / bundles[platform]["bundle"]).read_bytes()


async def test_its_settings_allow_the_built_app_expo_go_and_the_web_examples(site):
    project, example = await site.new_app(), ROOT / "examples/expo"
    scheme = json.loads((example / "app.json").read_bytes())["expo"]["scheme"]

    assert (await run_command(project, "project", "apply", example / "gatelatch.toml")).status == 0

    for url in (f"{scheme}://auth", "exp://127.0.0.1:8081/--/auth", "http://localhost:5173", "http://127.0.0.1:3000"):
        assert (await project.post("/client/auth/redirect/start", {"redirect_to": url})).status == 200

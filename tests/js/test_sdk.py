"""Packs the SDK, installs it as an app would, and runs the *.test.js files here against a real server."""

import asyncio
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.instance import Instance
from tests.support.npm import install_packages, packed_sdk
from tests.support.oauth import OAuthClient

pytestmark = pytest.mark.slow

FOLDER = Path(__file__).parent
ROOT = FOLDER.parent.parent
CLIENT = ("account", "storage", "redirects", "faults")
JWT_SECRET = "a secret that the REST API signs with"


def run(folder, *command, **variables):
    environment = {**os.environ, **variables}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """An app's folder. The SDK brings nothing with it, and the tests' own tools are found in the folder above."""
    install_packages(FOLDER)
    folder = tmp_path_factory.mktemp("sdk") / "app"
    shutil.copytree(FOLDER, folder, ignore=shutil.ignore_patterns("node_modules", "*.py*", "package.json"))
    (folder / "package.json").write_text('{"type": "module"}')
    run(folder, "npm", "install", "--offline", "--no-audit", "--no-fund", packed_sdk(folder.parent))
    assert [path.name for path in (folder / "node_modules").glob("[!.]*")] == ["gatelatch"]
    (folder.parent / "node_modules").symlink_to(FOLDER / "node_modules")
    recipe = re.search(r"```js\n(.*?)```", (ROOT / "docs/back-end.md").read_text(), re.DOTALL)[1]
    (folder / "recipe.js").write_text(f"const issuer = process.env.ISSUER;\n{recipe}\nexport {{verify}};")
    return folder


@pytest.fixture(scope="module")
async def variables():
    async with Instance() as instance:
        origins = ["shop://", "https://shop.example.com"]
        app = await instance.new_app(allowed_origins=origins, oauth_redirect_url="shop://back", jwt_secret=JWT_SECRET)
        granted = await (await OAuthClient.register(app)).tokens((await app.sign_up())["session_token"])
        project = {"url": app.base_url, "id": app.id, "clientKey": app.client_key, "secretKey": app.secret_key}
        given = {**project, "idToken": granted["id_token"], "jwtSecret": JWT_SECRET}
        yield {"PROJECT": json.dumps(given), "ISSUER": app.hosted.base_url}


@pytest.mark.parametrize(
    ("name", "platform"),
    [*((name, platform) for name in CLIENT for platform in ("node", "react-native")), ("server", "node")],
)
async def test_the_packed_sdk(installed, variables, name, platform):
    command = ("node", "--experimental-vm-modules", "--test", "--test-reporter", "tap", f"{name}.test.js")

    report = await asyncio.to_thread(run, installed, *command, PLATFORM=platform, **variables)

    assert re.search(r"^# pass [1-9]", report, re.MULTILINE), report


@pytest.mark.parametrize("resolution", ["nodenext", "bundler"])
def test_its_types_take_right_calls_and_refuse_wrong_ones(installed, resolution):
    modules = ("--module", {"bundler": "preserve"}.get(resolution, resolution), "--moduleResolution", resolution)
    compiler = ("node", FOLDER / "node_modules/typescript/bin/tsc", "--strict", "--noEmit", "--target", "es2022")

    assert run(installed, *compiler, *modules, "types.ts") == ""

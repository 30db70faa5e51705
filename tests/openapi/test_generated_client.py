"""A client that openapi-typescript makes with its default options, used through openapi-fetch."""

import asyncio
import json
import os
import re
import shutil
from asyncio.subprocess import PIPE, STDOUT
from pathlib import Path

import pytest

from tests.support.npm import install_packages

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("instance", ["standalone"], indirect=True)]

HERE = Path(__file__).parent
TSC = ("node_modules/typescript/bin/tsc", "--strict", "--target", "es2022", "--module", "nodenext")


async def run_node(folder, *arguments):
    variables = {**os.environ, "REDOCLY_TELEMETRY": "off"}
    node = await asyncio.create_subprocess_exec(
        install_packages(HERE), *arguments, cwd=folder, env=variables, stdout=PIPE, stderr=STDOUT
    )
    output = (await asyncio.wait_for(node.communicate(), 120))[0].decode()
    assert node.returncode == 0, output
    return output


@pytest.fixture(scope="module")
async def folder(instance, tmp_path_factory):
    """An app's folder, with the calls and the generated types in `api.d.ts`."""
    folder = tmp_path_factory.mktemp("generated-client")
    for source in (HERE / "package.json", *HERE.glob("*.ts")):
        shutil.copy(source, folder)
    (folder / "node_modules").symlink_to(HERE / "node_modules")
    generator = "node_modules/openapi-typescript/bin/cli.js"
    await run_node(folder, generator, f"{instance.url}/openapi.json", "--output", "api.d.ts")
    return folder


def test_no_object_is_typed_as_empty(folder):
    lines = re.findall(r".*Record<string, never>.*", (folder / "api.d.ts").read_text())

    assert lines == ["export type webhooks = Record<string, never>;", "export type $defs = Record<string, never>;"]


async def test_wrong_calls_do_not_compile(folder):
    await run_node(folder, *TSC, "--noEmit", "wrong_calls.ts")


async def test_right_calls_compile_and_the_server_accepts_them(instance, folder):
    app = await instance.new_app()
    project = {"baseUrl": instance.url, "id": app.id, "clientKey": app.client_key, "secretKey": app.secret_key}
    await run_node(folder, *TSC, "right_calls.ts")

    script = f"import {{ run }} from './right_calls.js'; console.log(JSON.stringify(await run({json.dumps(project)})))"
    seen = json.loads(await run_node(folder, "--input-type=module", "--eval", script))

    assert seen == {
        "guestKeptId": True,
        "retryGaveSameToken": True,
        "properties": {"theme": "dark"},
        "refusal": "INVALID_CREDENTIALS",
        "opEmail": "ann@example.com",
        "settings": [True, 120, "********"],
        "imported": 1,
        "activeBeforeAndAfter": [True, False],
        "keysAreAtIssuer": True,
        "passkeyUser": "ann@example.com",
    }

"""Installing and running the example apps."""

import asyncio
import os
import shutil
import signal
import subprocess
import tarfile
import tempfile
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from tests.support.instance import environment
from tests.support.machine import eventually, listens

ROOT = Path(__file__).parent.parent.parent
NO_TELEMETRY = {"NEXT_TELEMETRY_DISABLED": 1, "EXPO_NO_TELEMETRY": 1, "EXPO_OFFLINE": 1}
# What following a guide leaves behind.
_LEFTOVERS = shutil.ignore_patterns("node_modules", "dist", "package-lock.json", "__pycache__", ".*")


def copy_source(part, folder):
    shutil.copytree(ROOT / part, folder / part, ignore=_LEFTOVERS)


@asynccontextmanager
async def _process(folder, command, variables):
    """Gives it with a function that reads its output. It has a process group, so that its children end with it."""
    with tempfile.NamedTemporaryFile() as log:
        process = await asyncio.create_subprocess_exec(
            *map(str, command),
            cwd=folder,
            env=environment(**NO_TELEMETRY, **variables),
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            yield process, Path(log.name).read_text
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            await process.wait()


async def run(folder, *command, **variables):
    async with _process(folder, command, variables) as (process, output):
        assert await asyncio.wait_for(process.wait(), 600) == 0, output()


@asynccontextmanager
async def serving(url, folder, *command, **variables):
    async with _process(folder, command, variables) as (process, output):
        await eventually(lambda: process.returncode is not None or listens(url), what=url)
        assert process.returncode is None, output()
        yield


async def install(clone, name, **variables):
    """Gives the example's folder, once it holds the SDK that was just packed."""
    folder = clone / "examples" / name
    await run(folder, "npm", "install", "--ignore-scripts", "--no-audit", "--no-fund", **variables)
    # Every build has the same version, so only the contents tell it from one in npm's cache.
    with tarfile.open(next(clone.glob("libs/js/*.tgz"))) as packed:
        for member in packed:
            installed = folder / "node_modules/gatelatch" / member.name.removeprefix("package/")
            assert installed.read_bytes() == packed.extractfile(member).read(), installed
    return folder

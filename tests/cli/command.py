"""The `gatelatch` command, run as an operator would."""

import asyncio
import subprocess
from contextlib import asynccontextmanager, suppress

import aiohttp
import psutil

from tests.support.http import Http
from tests.support.instance import COMMAND, environment
from tests.support.machine import eventually, free_port

MASTER_KEY = "a master key that only these tests use"


async def gatelatch(*args, stdin="", command=COMMAND, **variables):
    """Runs a command that ends by itself."""
    options = {"env": environment(**variables), "input": stdin, "capture_output": True, "text": True, "timeout": 120}
    return await asyncio.to_thread(subprocess.run, [*command, *map(str, args)], **options)


def refusal(result):
    """The one line with which a command failed."""
    assert (result.returncode, result.stdout, len(result.stderr.splitlines())) == (1, "", 1), result
    return result.stderr


def production(data_dir, **variables):
    """The variables that `serve` needs."""
    port = free_port()
    return {
        "GATELATCH_MASTER_KEY": MASTER_KEY,
        "GATELATCH_PUBLIC_URL": f"http://127.0.0.1:{port}",
        "GATELATCH_PORT": port,
        "GATELATCH_METRICS_PORT": free_port(),
        "GATELATCH_DATA_DIR": data_dir,
        **variables,
    }


@asynccontextmanager
async def serving(variables, *service, command=COMMAND):
    """Runs `gatelatch serve` and gives a client. SIGTERM must end it with status 0."""
    process = await asyncio.create_subprocess_exec(*command, "serve", *service, env=environment(**variables))
    try:
        async with aiohttp.ClientSession() as session:
            probes = Http(session, f"http://127.0.0.1:{variables['GATELATCH_METRICS_PORT']}")

            async def is_ready():
                assert process.returncode is None, "serve ended"
                with suppress(aiohttp.ClientConnectionError):
                    return (await probes.get("/ready")).status == 200

            await eventually(is_ready, 120, "serve to be ready")
            yield Http(session, variables["GATELATCH_PUBLIC_URL"])
    finally:
        if process.returncode is None:
            process.terminate()
        await process.wait()
    assert process.returncode == 0


async def paste(banner, route):
    """Runs the banner's curl line for that route in a shell."""
    (line,) = [line for line in banner.splitlines() if line.strip().startswith("curl") and route in line]
    options = {"env": environment(no_proxy="*"), "capture_output": True, "text": True, "timeout": 60}
    pasted = await asyncio.to_thread(subprocess.run, line, shell=True, **options)
    assert pasted.returncode == 0, pasted
    return pasted.stdout


async def banner_of(instance):
    await eventually(lambda: "Ctrl-C" in instance.output, what="the banner")
    return instance.output


def family_of(instance):
    parent = psutil.Process(instance.process.pid)
    return [parent, *parent.children(recursive=True)]


def survivors(processes):
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return [process for process in processes if is_alive(process)]

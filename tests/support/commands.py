import asyncio
from typing import NamedTuple

from tests.support.instance import COMMAND, environment


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


async def run_command(app, *args, **variables):
    """A `gatelatch` command that manages this project."""
    env = environment(**{"GATELATCH_URL": app.base_url, "GATELATCH_SECRET_KEY": app.secret_key, **variables})
    pipes = {"stdin": asyncio.subprocess.DEVNULL, "stdout": asyncio.subprocess.PIPE, "stderr": asyncio.subprocess.PIPE}
    process = await asyncio.create_subprocess_exec(*COMMAND, *map(str, args), env=env, **pipes)
    out, err = await process.communicate()
    return Outcome(process.returncode, out.decode(), err.decode())

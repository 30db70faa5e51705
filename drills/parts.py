"""A process that the drill starts, kills and starts again."""

import asyncio
import os
import signal
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from gatelatch_cli.children import Child

HOST = "127.0.0.1"
_START_SECONDS = 120
_POLL_SECONDS = 0.05


class DrillError(Exception):
    """The drill cannot go on."""


class Part:
    def __init__(self, name: str, launch: Callable[["Part"], Awaitable[object]], folder: Path) -> None:
        self.name = name
        self.log = folder / f"{name}.output"
        self.child: Child | None = None
        self._launch = launch

    @property
    def is_running(self) -> bool:
        return self.child is not None and self.child.is_running

    async def start(self) -> None:
        try:
            await asyncio.wait_for(self._launch(self), _START_SECONDS)
        except TimeoutError:
            raise self._failure(f"was not ready within {_START_SECONDS} s") from None

    async def run(self, command: Sequence[str], environ: Mapping[str, str], port: int) -> None:
        """Returns once the command listens on the port."""
        with self.log.open("ab") as log:
            self.child = Child(
                command, when_orphaned=signal.SIGTERM, env=environ, cwd=self.log.parent, stdout=log, stderr=log
            )
        while not await _listens(port):
            if not self.is_running:
                raise self._failure("ended while it was starting")
            await asyncio.sleep(_POLL_SECONDS)

    async def kill(self) -> None:
        """SIGKILL for the process and all below it, as when its host loses power."""
        if self.child is None or not self.child.is_running:
            return
        family = _freeze_family(self.child.pid)
        for pid in family:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        await self.child.ended()
        while _parents().keys() & family:  # noqa: ASYNC110
            await asyncio.sleep(_POLL_SECONDS)

    def _failure(self, problem: str) -> DrillError:
        said = self.log.read_text(errors="replace")[-2000:] if self.log.exists() else ""
        return DrillError(f"{self.name} {problem}.\n{said}")


async def _listens(port: int) -> bool:
    try:
        _, writer = await asyncio.open_connection(HOST, port)
    except OSError:
        return False
    writer.close()
    return True


def _freeze_family(root: int) -> set[int]:
    """PostgreSQL's and Erlang's children leave the process group. A frozen parent can neither add nor reap one."""
    family: set[int] = set()
    generation = {root}
    while generation:
        for pid in generation:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGSTOP)
        family |= generation
        generation = {pid for pid, parent in _parents().items() if parent in generation}
    return family


def _parents() -> dict[int, int]:
    """The parent of each living process."""
    parents = {}
    for entry in Path("/proc").iterdir():
        if entry.name.isdecimal():
            with suppress(OSError, ValueError):
                state, parent, *_ = (entry / "stat").read_bytes().rpartition(b")")[2].split()
                if state != b"Z":
                    parents[int(entry.name)] = int(parent)
    return parents

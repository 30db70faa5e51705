"""Processes that never outlive this one."""

import asyncio
import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import Any

from gatelatch_runtime.observability.logs import log
from gatelatch_runtime.variables import StartupError

POLL_SECONDS = 0.01
_WATCH_SECONDS = 0.1
_FIRST_PAUSE_SECONDS = 0.25
_LONGEST_PAUSE_SECONDS = 4
_PR_SET_PDEATHSIG = 1


class Child:
    """Make it on the main thread: Linux sends `when_orphaned` as soon as the thread that made it ends."""

    def __init__(self, command: Sequence[str], *, when_orphaned: signal.Signals, **options: Any) -> None:
        # In a session of its own it misses the terminal's Ctrl-C, so we choose the order of stopping.
        self._process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, start_new_session=True, preexec_fn=_tether(when_orphaned), **options
        )
        self.pid = self._process.pid

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    async def ended(self, poll_seconds: float = POLL_SECONDS) -> int:
        while (status := self._process.poll()) is None:  # noqa: ASYNC110
            await asyncio.sleep(poll_seconds)
        return status

    async def stop(self, how: signal.Signals, grace_seconds: float) -> None:
        self._process.send_signal(how)
        self._process.send_signal(signal.SIGCONT)  # A paused process handles no signal.
        with suppress(TimeoutError):
            await asyncio.wait_for(self.ended(), grace_seconds)
        if self.is_running:
            os.killpg(self.pid, signal.SIGKILL)
            await self.ended()


async def keep_running(name: str, child: Child, restart: Callable[[], Awaitable[Child]]) -> None:
    """Restarts at once, and pauses for longer after each start that fails."""
    while True:
        log.warning("process died, restarting it", process=name, status=await child.ended(_WATCH_SECONDS))
        pause = _FIRST_PAUSE_SECONDS
        while True:
            try:
                child = await restart()
                break
            except (StartupError, OSError) as error:
                log.warning("restart failed", process=name, reason=str(error))
            await asyncio.sleep(pause)
            pause = min(pause * 2, _LONGEST_PAUSE_SECONDS)


async def cancel(task: asyncio.Task[Any]) -> None:
    task.cancel()
    await asyncio.gather(task, return_exceptions=True)


def _tether(when_orphaned: signal.Signals) -> Callable[[], None] | None:
    if sys.platform != "linux":
        return None
    prctl, parent = ctypes.CDLL(None).prctl, os.getpid()

    def in_child() -> None:
        prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(when_orphaned))
        if os.getppid() != parent:
            os._exit(1)

    return in_child

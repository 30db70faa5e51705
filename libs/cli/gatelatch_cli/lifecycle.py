"""How a command starts, fails and stops."""

import asyncio
import os
import signal
import sys
from collections.abc import Awaitable, Callable, Coroutine, Iterator
from contextlib import AbstractAsyncContextManager, contextmanager
from typing import Any, TypeVar

import structlog
import uvloop

from gatelatch_contracts.errors import Refusal
from gatelatch_runtime.observability.logs import configure_logging
from gatelatch_runtime.variables import StartupError

ResultT = TypeVar("ResultT")

READY = "ready"


def run(work: Coroutine[Any, Any, ResultT]) -> ResultT:
    return uvloop.run(work)


def run_to_end(work: Callable[[], Awaitable[ResultT]]) -> ResultT:
    """SIGTERM, like Ctrl-C, lets the work clean up behind itself."""

    async def stoppable() -> ResultT:
        if task := asyncio.current_task():
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
        return await work()

    try:
        with one_line_errors(), held_logs("error"):
            return run(stoppable())
    except asyncio.CancelledError:
        sys.exit("Stopped before the end.")


def run_until_stopped(server: AbstractAsyncContextManager[object], report_fd: int | None = None) -> None:
    """With `report_fd`, one line goes there: READY, or the reason that would otherwise be printed."""
    with one_line_errors(report_fd):
        run(_hold_open(server, report_fd))


@contextmanager
def one_line_errors(report_fd: int | None = None) -> Iterator[None]:
    try:
        yield
    except (StartupError, Refusal) as error:
        line = " ".join(str(error).splitlines())
        if report_fd is None:
            sys.exit(line)
        _report(report_fd, line)
        sys.exit(1)


@contextmanager
def held_logs(level: str) -> Iterator[None]:
    """Set up logging, and keep its lines back until the block ends, so that a one-line error stands alone."""
    held: list[bytes] = []

    def hold(_logger: Any, _level: str, line: Any) -> Any:
        held.append(line + b"\n")
        raise structlog.DropEvent

    configure_logging(level)
    processors = structlog.get_config()["processors"]
    processors.append(hold)
    try:
        yield
    except (StartupError, Refusal):
        held.clear()
        raise
    finally:
        processors.remove(hold)
        sys.stderr.buffer.writelines(held)
        sys.stderr.buffer.flush()


async def _hold_open(server: AbstractAsyncContextManager[object], report_fd: int | None) -> None:
    task = asyncio.current_task()
    stop = asyncio.Event()
    is_starting = True

    def on_signal() -> None:
        # Only a start-up is cancelled, and only once: a second Ctrl-C must not cut the clean-up short.
        if task and is_starting and not stop.is_set():
            task.cancel()
        stop.set()

    for number in _stop_signals():
        asyncio.get_running_loop().add_signal_handler(number, on_signal)
    try:
        async with server:
            is_starting = False
            if report_fd is not None:
                _report(report_fd, READY)
            await stop.wait()
    except asyncio.CancelledError:
        if not stop.is_set():
            raise


def _stop_signals() -> list[signal.Signals]:
    is_under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    return [signal.SIGTERM, signal.SIGINT, *([] if is_under_nohup else [signal.SIGHUP])]


def _report(report_fd: int, line: str) -> None:
    os.write(report_fd, f"{line}\n".encode())

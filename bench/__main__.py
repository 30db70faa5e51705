"""Measures Gatelatch beside Better Auth and PocketBase. docs/performance.md gives the method."""

import argparse
import asyncio
import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack, suppress
from pathlib import Path

import aiohttp

from bench.conditions import conditions, stolen_seconds
from bench.figures import Void
from bench.parts import growth, mail, passwords, sessions
from bench.sides.postgres import Postgres
from bench.sides.smtp import MailSink
from bench.sizes import FULL, QUICK, Sizes
from bench.stage import Stage
from bench.table import Row, markdown
from bench.workshop import Workshop
from gatelatch_runtime.variables import StartupError

# Those that leave the most behind in PostgreSQL come last.
_PARTS: dict[str, Callable[[Stage], Awaitable[list[Row]]]] = {
    "reads": sessions.reads,
    "guests": sessions.guests,
    "refresh": sessions.refresh,
    "passwords": passwords.passwords,
    "flood": passwords.flood,
    "codes": mail.codes,
    "notifiers": mail.notifiers,
    "memory": growth.memory,
    "users": growth.users,
    "projects": growth.projects,
}
_LONGEST_PART_SECONDS = 600
_INTERRUPTED = 130


async def _set_stage(sizes: Sizes, undo: AsyncExitStack) -> Stage:
    folder = Path(undo.enter_context(tempfile.TemporaryDirectory(prefix="gatelatch-bench-")))
    http = aiohttp.ClientSession(cookie_jar=aiohttp.DummyCookieJar(), timeout=aiohttp.ClientTimeout(60))
    shop, sink = Workshop(folder, await undo.enter_async_context(http), undo), MailSink()
    await undo.enter_async_context(sink.listening())
    return Stage(sizes, shop, await Postgres.start(shop), sink)


async def _rows_of(name: str, stage: Stage) -> list[Row]:
    try:
        async with asyncio.timeout(_LONGEST_PART_SECONDS):
            return await _PARTS[name](stage)
    except (Void, TimeoutError) as error:
        return [Row(name, "", f"VOID: {str(error) or 'it took too long'}", "", "", "VOID")]


async def _measure(names: list[str], sizes: Sizes, undo: AsyncExitStack) -> int:
    stage = await _set_stage(sizes, undo)
    heading = await conditions(stage.postgres)
    if sizes is QUICK:
        heading += "\n- A smoke run: its figures mean nothing"
    print(heading, flush=True)
    rows: list[Row] = []
    try:
        for name in names:
            started, stolen = time.monotonic(), stolen_seconds()
            print(f"\n{name} ...", flush=True)
            for row in await _rows_of(name, stage):
                rows.append(row)
                print("  " + " | ".join(filter(None, row)))
            seconds = time.monotonic() - started
            print(f"  took {seconds:.0f} s, {(stolen_seconds() - stolen) / seconds:.0%} of it stolen", flush=True)
    finally:
        if rows:
            print(f"\n{heading}\n\n{markdown(rows)}", flush=True)
    return int(any(row.verdict == "VOID" for row in rows))


async def _run(names: list[str], sizes: Sizes) -> int:
    async with AsyncExitStack() as undo:
        # A signal cancels only the measuring, and only once, so that it never cuts the clean-up short.
        measuring = asyncio.create_task(_measure(names, sizes, undo))
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            asyncio.get_running_loop().add_signal_handler(number, lambda: measuring.cancelling() or measuring.cancel())
        with suppress(asyncio.CancelledError):
            return await measuring
    return _INTERRUPTED


def main() -> int | str:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(_PARTS)}; by default all")
    parser.add_argument("--quick", action="store_true", help="a smoke run, with tiny sizes")
    options = parser.parse_intermixed_args()
    if unknown := [name for name in options.parts if name not in _PARTS]:
        parser.error(f"there is no part {unknown[0]!r}: choose from {', '.join(_PARTS)}")
    if not shutil.which("wrk"):
        return "wrk is missing: `apt install wrk`, or build it from https://github.com/wg/wrk."
    names = [name for name in _PARTS if name in options.parts or not options.parts]
    try:
        return asyncio.run(_run(names, QUICK if options.quick else FULL))
    except StartupError as error:
        return str(error)


if __name__ == "__main__":
    sys.exit(main())

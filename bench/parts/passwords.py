"""Password sign-in, and what a flood of it does to other requests."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import argon2

from bench.figures import Trial, in_turns
from bench.sides.population import CORES, Population, password_hash
from bench.stage import Stage
from bench.table import Row, compared
from bench.workshop import PASSWORD
from bench.wrk import Load
from gatelatch_cli.children import cancel

_PACED_CONNECTIONS = 8
# A third of what the hash queue holds, so that nothing is shed.
_FLOOD_CONNECTIONS_PER_CORE = 16
_FLOOD_LEAD_SECONDS = 0.5


async def passwords(stage: Stage) -> list[Row]:
    targets = {"standalone": 0.85, "split": 0.8}
    trials: dict[str, Trial] = {
        mode: (await stage.new_population(mode, stage.sizes.tokens)).sign_in_rate for mode in targets
    }
    trials["cores"] = partial(_hash_rate, await password_hash())
    rates = await in_turns(trials, stage.sizes)
    return [
        compared(
            "Password sign-in", mode, rates[mode], f"Argon2id on {CORES} threads", rates["cores"], "at least", target
        )
        for mode, target in targets.items()
    ]


async def flood(stage: Stage) -> list[Row]:
    rows = []
    for mode in ("standalone", "split"):
        users = await stage.new_population(mode, stage.sizes.tokens)
        reads = replace(await users.project.reads(stage.sizes.tokens), script="paced", connections=_PACED_CONNECTIONS)
        # A paced warm-up would not reach every token.
        await replace(reads, script="cycle").run(1)
        trials: dict[str, Trial] = {"quiet": partial(_p99, reads), "flood": partial(_p99_in_flood, reads, users)}
        p99 = await in_turns(trials, stage.sizes, " ms")
        work = "p99 of paced reads during a password flood"
        rows.append(compared(work, mode, p99["flood"], "the quiet p99", p99["quiet"], "at most", 5))
    return rows


async def _hash_rate(stored: str, seconds: int) -> float:
    def on_one_thread() -> float:
        hasher, count, started = argon2.PasswordHasher(), 0, time.perf_counter()
        while (elapsed := time.perf_counter() - started) < seconds:
            count += hasher.verify(stored, PASSWORD)  # The hash names its own parameters.
        return count / elapsed

    loop = asyncio.get_running_loop()
    with ThreadPoolExecutor(CORES) as threads:
        return sum(await asyncio.gather(*(loop.run_in_executor(threads, on_one_thread) for _ in range(CORES))))


async def _p99(reads: Load, seconds: int) -> float:
    return (await reads.run(seconds)).p99_ms


async def _p99_in_flood(reads: Load, users: Population, seconds: int) -> float:
    sign_ins = asyncio.create_task(users.sign_ins(_FLOOD_CONNECTIONS_PER_CORE).run(seconds + 1))
    try:
        await asyncio.sleep(_FLOOD_LEAD_SECONDS)
        p99 = await _p99(reads, seconds)
        await sign_ins
    finally:
        await cancel(sign_ins)
    await asyncio.sleep(_FLOOD_LEAD_SECONDS)  # The hash queue empties before a quiet run.
    return p99

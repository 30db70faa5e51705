"""Many users, many projects and many client addresses, all in standalone mode."""

import asyncio
import time
from functools import partial

from bench.figures import Trial, in_turns
from bench.sides.postgres import Postgres
from bench.stage import Stage
from bench.table import Row, compared, verdict
from bench.workshop import several
from bench.wrk import CONNECTIONS, Load
from gatelatch_cli.children import cancel

_MODE = "standalone"
_MOST_CONNECTIONS = 80
_MOST_MEGABYTES = 200
_FLAT_GROWTH = 0.05
_LONGEST_MEMORY_SECONDS = 570


async def users(stage: Stage) -> list[Row]:
    sizes = stage.sizes
    counts = {"few": sizes.few_users, "many": sizes.many_users}
    filled = {name: await stage.new_population(_MODE, count) for name, count in counts.items()}
    works: dict[str, dict[str, Trial]] = {
        "Sign-in": {name: one.sign_in_rate for name, one in filled.items()},
        "Refresh": {name: partial(one.project.refresh_rate, sizes.refresh_tokens) for name, one in filled.items()},
    }
    rows = []
    for work, trials in works.items():
        rates = await in_turns(trials, sizes)
        title, baseline = f"{work} with {sizes.many_users:,} users", f"the rate with {sizes.few_users:,}"
        rows.append(compared(title, _MODE, rates["many"], baseline, rates["few"], "at least", 0.85))
    return rows


async def projects(stage: Stage) -> list[Row]:
    gatelatch = await stage.gatelatch(_MODE)
    made = await gatelatch.new_projects(stage.sizes.projects)
    reads = await several(len(made), lambda number: made[number].reads(1), at_once=4)
    # Neighbouring requests go to different projects, which is the hardest order for the pool.
    requests = [load.records[0] for load in (*reads, *(project.guests() for project in made))]
    counts: list[int] = []
    watcher = asyncio.create_task(_count_connections(stage.postgres, gatelatch.state.instance, counts))
    try:
        rate = (await in_turns({"mixed": Load(gatelatch.port, requests, '"id"').rate}, stage.sizes))["mixed"]
        if watcher.done():
            watcher.result()
    finally:
        await cancel(watcher)
    work, target = f"{len(made)} projects in use at once", f"no errors, at most {_MOST_CONNECTIONS} connections"
    if rate.void:
        return [Row(work, _MODE, f"{rate}; {max(counts)} connections at the peak", "", target, "VOID")]
    figure = f"{rate}, no errors, {max(counts)} connections at the peak"
    return [Row(work, _MODE, figure, "", target, verdict(max(counts) <= _MOST_CONNECTIONS))]


async def memory(stage: Stage) -> list[Row]:
    gatelatch, wanted = await stage.gatelatch(_MODE), stage.sizes.addresses
    project = await gatelatch.new_project()
    token = (await project.new_guest())["session_token"]
    answered, used, deadline = 0, 0, time.monotonic() + _LONGEST_MEMORY_SECONDS
    samples = [(answered, gatelatch.resident_megabytes())]
    while answered < wanted and time.monotonic() < deadline:
        outcome = await project.reads_from_new_addresses(token, used).run(stage.sizes.seconds)
        answered += outcome.replies
        # wrk makes one request that it never sends, and leaves one open on each connection.
        used += outcome.replies + CONNECTIONS + 1
        samples.append((answered, gatelatch.resident_megabytes()))
    # By a quarter of the way, every bounded table has filled.
    settled = next(size for count, size in samples if count >= answered / 4)
    first, last, peak = samples[0][1], samples[-1][1], max(size for _, size in samples)
    growth = last / settled - 1
    return [
        Row(
            f"Memory over {answered:,} client addresses",
            _MODE,
            f"{peak:.0f} MB at the peak ({first:.0f} at first, {last:.0f} at the end)",
            f"{growth:+.1%} since a quarter of the way, {settled:.0f} MB",
            f"at most {_MOST_MEGABYTES} MB and {_FLAT_GROWTH:+.0%}, over {wanted:,}",
            verdict(answered >= wanted and peak <= _MOST_MEGABYTES and growth <= _FLAT_GROWTH),
        )
    ]


async def _count_connections(postgres: Postgres, instance: str, counts: list[int]) -> None:
    sql = "SELECT count(*) FROM pg_stat_activity WHERE backend_type = 'client backend' AND strpos(datname, $1) > 0"
    async with postgres.connect() as db:
        while True:
            counts.append(await db.fetchval(sql, instance))
            await asyncio.sleep(0.05)

"""How soon a code is mailed, and how delivery grows with notifiers."""

import asyncio
import statistics
import time
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from functools import partial

from bench.figures import Trial, in_turns
from bench.sides.project import Project
from bench.stage import Stage
from bench.table import Row, compared
from bench.workshop import several

_IDLE_SECONDS = 0.02
_SLOW_SMTP_SECONDS = 0.2
_WARM_UP_MAILS_PER_NOTIFIER = 16


async def codes(stage: Stage) -> list[Row]:
    rows = []
    for mode, target in (("standalone", 5), ("split", 10)):
        project = await stage.new_project(mode)
        trials: dict[str, Trial] = {
            "code": partial(_idle_p95, stage, partial(stage.mail.seconds_until_taken, project.ask_for_code)),
            "guest": partial(_idle_p95, stage, partial(_seconds_for_guest, project)),
        }
        p95 = await in_turns(trials, stage.sizes, " ms")
        work = "Code request to SMTP receipt when idle, p95"
        rows.append(compared(work, mode, p95["code"], "a guest sign-up", p95["guest"], "at most", target))
    return rows


async def notifiers(stage: Stage) -> list[Row]:
    project = await stage.new_project("split")
    trials: dict[str, Trial] = {
        "one": partial(_mail_rate, stage, project, 1),
        "three": partial(_mail_rate, stage, project, 3),
    }
    rates = await in_turns(trials, stage.sizes)
    work = "Mails with 3 notifiers, SMTP taking 200 ms"
    return [compared(work, "split", rates["three"], "one notifier", rates["one"], "at least", 2.5)]


async def _seconds_for_guest(project: Project) -> float:
    started = time.perf_counter()
    await project.new_guest()
    return time.perf_counter() - started


async def _idle_p95(stage: Stage, timed: Callable[[], Awaitable[float]], seconds: int) -> float:
    samples = []
    for _ in range(stage.sizes.idle_samples_per_second * seconds):
        await asyncio.sleep(_IDLE_SECONDS)
        samples.append(await timed() * 1000)
    return statistics.quantiles(samples, n=20, method="inclusive")[-1]


async def _mail_rate(stage: Stage, project: Project, notifiers: int, seconds: int) -> float:
    askers = asyncio.Semaphore(16)

    async def ask(email: str) -> None:
        async with askers:
            await project.ask_for_code(email)

    async def rate_of(count: int) -> float:
        started = time.perf_counter()
        await several(count, lambda _: stage.mail.seconds_until_taken(ask, _SLOW_SMTP_SECONDS), at_once=count)
        return count / (time.perf_counter() - started)

    split = await stage.gatelatch("split")
    async with AsyncExitStack() as extras:
        for _ in range(notifiers - 1):
            await extras.enter_async_context(split.extra_notifier())
        await rate_of(_WARM_UP_MAILS_PER_NOTIFIER * notifiers)
        return await rate_of(stage.sizes.mails_per_notifier_second * notifiers * seconds)

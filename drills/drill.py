"""The course of a drill: steady load, one outage after another, then the reckoning."""

import asyncio
import itertools
import time
from contextlib import suppress
from dataclasses import dataclass

import aiohttp
from redis.asyncio import Redis

from drills.client import Client
from drills.ledger import NEEDED_FOR, Ledger, Phase, Promise, Step
from drills.mailbox import Mailbox
from drills.parts import Part
from drills.project import Project
from drills.site import Site
from drills.users import Users

_RECOVERY_SECONDS = 60
_SETTLE_SECONDS = 60
_PROBE_PAUSE_SECONDS = 0.25
_MAX_JOURNEYS = 20_000


@dataclass(frozen=True)
class Plan:
    rounds: int
    journeys_per_second: int
    steady_seconds: float
    dead_seconds: float


FULL = Plan(rounds=2, journeys_per_second=12, steady_seconds=2, dead_seconds=6)
SHORT = Plan(rounds=1, journeys_per_second=8, steady_seconds=2, dead_seconds=3)


class Drill:
    def __init__(self, site: Site, project: Project, mailbox: Mailbox, session: aiohttp.ClientSession) -> None:
        self.ledger = Ledger()
        self.users = Users(Client(session, site.url, project.client_key, self.ledger), mailbox, self.ledger)
        self._admin = Client(session, site.url, project.secret_key, self.ledger)
        self._site = site
        self._project = project
        self._journeys: list[asyncio.Task[object]] = []

    async def run(self, plan: Plan) -> None:
        try:
            if await self._recovers():
                await self._outages_under_load(plan)
            _, unfinished = await asyncio.wait(self._journeys, timeout=_SETTLE_SECONDS)
        finally:
            for journey in self._journeys:
                journey.cancel()
            outcomes = await asyncio.gather(*self._journeys, return_exceptions=True)
        for outcome in outcomes:
            if isinstance(outcome, Exception):
                raise outcome
        self.ledger.check(Promise.RECOVERY, not unfinished, f"{len(unfinished)} users are still waiting")
        self.ledger.phases.append(Phase())
        await self.users.check_afterwards()

    async def _outages_under_load(self, plan: Plan) -> None:
        load = asyncio.create_task(self._load(plan.journeys_per_second))
        try:
            for target in [*NEEDED_FOR] * plan.rounds:
                await asyncio.sleep(plan.steady_seconds)
                if not await self._outage(self._site.parts[target], plan.dead_seconds):
                    return
            await asyncio.sleep(plan.steady_seconds)
        finally:
            load.cancel()

    async def _load(self, per_second: int) -> None:
        """New users keep coming at the same pace, however the earlier ones fare."""
        for journey in itertools.islice(itertools.cycle(self.users.journeys), _MAX_JOURNEYS):
            self._journeys.append(asyncio.ensure_future(journey()))
            await asyncio.sleep(1 / per_second)

    async def _outage(self, part: Part, dead_seconds: float) -> bool:
        print(f"Killing {part.name}", flush=True)
        # A journey has just begun its requests, so the kill meets work in flight.
        self._journeys.extend(asyncio.ensure_future(journey()) for journey in self.users.journeys)
        await asyncio.sleep(0.01)
        phase, killed = Phase(part.name), time.monotonic()
        self.ledger.phases.append(phase)
        await part.kill()
        await asyncio.sleep(dead_seconds)
        await part.start()
        phase.down_seconds = time.monotonic() - killed
        has_recovered = await self._recovers()
        phase.recovery_seconds = time.monotonic() - killed - phase.down_seconds
        return has_recovered

    async def _recovers(self) -> bool:
        has_recovered = False
        with suppress(TimeoutError):
            async with asyncio.timeout(_RECOVERY_SECONDS):
                while not await self._everything_works():  # noqa: ASYNC110
                    await asyncio.sleep(_PROBE_PAUSE_SECONDS)
                has_recovered = True
        self.ledger.check(Promise.RECOVERY, has_recovered, f"not everything worked within {_RECOVERY_SECONDS} s")
        dead = [part.name for part in self._site.parts.values() if not part.is_running]
        self.ledger.check(Promise.RECOVERY, not dead, f"{', '.join(dead)} died without being killed")
        return has_recovered and not dead

    async def _everything_works(self) -> bool:
        probes = [asyncio.ensure_future(journey()) for journey in self.users.journeys]
        self._journeys.extend(probes)
        works = all(await asyncio.gather(*probes))
        admin = await self._admin.send(Step.ADMIN, f"/admin/projects/{self._project.id}")
        async with Redis.from_url(self._site.redis_url) as redis:
            # It starts empty, so a key shows that the gateway counts there again.
            return works and admin.is_ok and bool(await redis.dbsize())

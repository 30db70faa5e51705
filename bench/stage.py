"""The servers of one run. Each starts when a part first asks for it."""

from dataclasses import dataclass, field

from bench.sides.better_auth import BetterAuth
from bench.sides.gatelatch import Gatelatch
from bench.sides.population import Population
from bench.sides.postgres import Postgres
from bench.sides.project import Project
from bench.sides.smtp import MailSink
from bench.sizes import Sizes
from bench.workshop import Workshop


@dataclass
class Stage:
    sizes: Sizes
    shop: Workshop
    postgres: Postgres
    mail: MailSink
    _instances: dict[str, Gatelatch] = field(default_factory=dict)
    _better_auth: BetterAuth | None = None

    async def gatelatch(self, mode: str) -> Gatelatch:
        if mode not in self._instances:
            self._instances[mode] = await Gatelatch.start(self.shop, self.postgres, self.mail.url, mode)
        return self._instances[mode]

    async def better_auth(self) -> BetterAuth:
        self._better_auth = self._better_auth or await BetterAuth.start(self.shop, self.postgres)
        return self._better_auth

    async def new_project(self, mode: str) -> Project:
        return await (await self.gatelatch(mode)).new_project()

    async def new_population(self, mode: str, size: int) -> Population:
        return await Population.fill(self.postgres, await self.new_project(mode), size)

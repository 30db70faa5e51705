"""`gatelatch dev`, standalone or split, with every check on."""

import asyncio
import mmap
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from functools import partial
from ipaddress import IPv4Network
from pathlib import Path
from typing import Self
from uuid import UUID

from bench.sides.postgres import Postgres
from bench.sides.project import Project
from bench.workshop import Workshop, several
from gatelatch_cli.children import Child
from gatelatch_cli.dev.environment import dev_environment
from gatelatch_cli.dev.state import State, new_state, save_state
from gatelatch_cli.dev.summary import SUMMARY_FILE
from tests.support.instance import COMMAND, delete_queues, environment
from tests.support.machine import AMQP_URL, free_port

_DEVELOPER_ADDRESSES = iter(IPv4Network("192.0.2.0/24"))
_HIGH = 1_000_000_000
_RAISED_LIMITS = {"requests_per_minute": _HIGH, "rate_limits": {"email_code": [{"limit": _HIGH, "seconds": 60}]}}


@dataclass(frozen=True)
class Gatelatch:
    shop: Workshop
    port: int
    pid: int
    state: State
    environ: dict[str, str]

    @classmethod
    async def start(cls, shop: Workshop, postgres: Postgres, smtp_url: str, mode: str) -> Self:
        is_split, port, data_dir = mode == "split", free_port(), shop.folder / mode
        # Made here, so that its databases and queues are known even if the start is cut short.
        state = new_state(with_master_key=True)
        data_dir.mkdir(mode=0o700)
        save_state(data_dir, state)
        shop.undo.push_async_callback(postgres.drop, state.instance)
        if is_split:
            shop.undo.push_async_callback(delete_queues, state.instance)
        given = environment(
            GATELATCH_DATABASE_URL=postgres.url,
            GATELATCH_AMQP_URL=AMQP_URL,
            GATELATCH_SMTP_URL=smtp_url,
            GATELATCH_TRUSTED_PROXIES="127.0.0.1",
            GATELATCH_INBOX="off",
        )
        command = [*COMMAND, "dev", f"--port={port}", f"--data-dir={data_dir}", *(["--split"] if is_split else [])]
        is_ready = partial(asyncio.to_thread, (data_dir / SUMMARY_FILE).exists)
        child = await shop.undo.enter_async_context(shop.server(mode, command, given, is_ready))
        environ = dev_environment(given, state, port, data_dir, split=is_split, tls=False)
        return cls(shop, port, child.pid, state, environ)

    async def new_projects(self, count: int) -> list[Project]:
        call = partial(self.shop.call, self.port)
        login = {"email": self.state.developer.email, "password": self.state.developer.password}
        # Signing in has a limit that no setting raises, so each time it comes from another address.
        forwarded = {"X-Forwarded-For": str(next(_DEVELOPER_ADDRESSES))}
        token = (await call("POST", "/auth/developer/login", login, forwarded))["data"]["access_token"]
        headers = {"Authorization": f"Bearer {token}", **forwarded}

        async def new_project(number: int) -> Project:
            made = (await call("POST", "/admin/projects", {"name": f"Bench {number}"}, headers))["data"]
            await call("PATCH", f"/admin/projects/{made['id']}", {"settings": _RAISED_LIMITS}, headers)
            return Project(self.shop, self.port, UUID(made["id"]), made["client_key"])

        return await several(count, new_project, at_once=3)

    async def new_project(self) -> Project:
        return (await self.new_projects(1))[0]

    def extra_notifier(self) -> AbstractAsyncContextManager[Child]:
        port = free_port()
        environ = {**self.environ, "GATELATCH_PORT": str(port)}
        is_ready = partial(self.shop.answers, port, "/ready")
        return self.shop.server(f"notifier-{port}", [*COMMAND, "serve", "notifier"], environ, is_ready)

    def resident_megabytes(self) -> float:
        """Of the first process, which in standalone mode is the only one."""
        pages = int(Path(f"/proc/{self.pid}/statm").read_text().split()[1])
        return pages * mmap.PAGESIZE / 1e6

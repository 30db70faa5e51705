"""An installation as its operator has it: variables, commands, and `serve` when it is wanted."""

import asyncio
import secrets
from contextlib import asynccontextmanager
from types import SimpleNamespace

import asyncpg

from tests.cli.command import gatelatch, production, serving
from tests.support.app import PASSWORD, App
from tests.support.http import Http

NEW_KEY = "another master key that only these tests use"
OWNER = {"email": "owner@example.com", "password": PASSWORD}


class Site:
    def __init__(self, database_url, folder):
        self.database_url = database_url
        self.name = secrets.token_hex(4)
        self.variables = production(
            folder,
            GATELATCH_DATABASE_URL=database_url,
            GATELATCH_INSTANCE=self.name,
            GATELATCH_DEVELOPER_SIGNUP="true",
            GATELATCH_TRUSTED_PROXIES="127.0.0.1",
            GATELATCH_ALLOW_PRIVATE_URLS="127.0.0.1/32",
        )

    def run(self, *args, **variables):
        return gatelatch(*args, **{**self.variables, **variables})

    async def succeed(self, *args, **variables):
        result = await self.run(*args, **variables)
        assert (result.returncode, result.stderr) == (0, ""), result
        return result.stdout

    def serving(self, **variables):
        """Each call gets ports of its own, so that replicas can run side by side."""
        ports = {name: value for name, value in production(None).items() if name.endswith(("_PORT", "_URL"))}
        return serving({**self.variables, **ports, **variables})

    @asynccontextmanager
    async def connected(self, database):
        connection = await asyncpg.connect(self.database_url, database=database)
        try:
            yield connection
        finally:
            await connection.close()

    async def query(self, part, sql, *args):
        """`part` is a service, or a project's id."""
        async with self.connected(f"gatelatch_{self.name}_{part.replace('-', '')}") as connection:
            return await connection.fetch(sql, *args)

    async def databases(self):
        async with self.connected("postgres") as connection:
            rows = await connection.fetch("SELECT datname FROM pg_database WHERE datname ~ $1 ORDER BY 1", self.name)
        return [name for (name,) in rows]


async def developer_of(http, action="login", account=OWNER):
    token = (await http.post(f"/auth/developer/{action}", account)).data["access_token"]
    return Http(http.session, http.base_url, {"Authorization": f"Bearer {token}"})


async def new_project(developer):
    return (await developer.post("/admin/projects", {"name": "Shop"})).data


def app_at(http, project, mailbox=None):
    server = SimpleNamespace(session=http.session, url=http.base_url, mailbox=mailbox)
    return App(server, project["id"], project["client_key"], project["secret_key"])


@asynccontextmanager
async def under_load(*apps, users=4):
    """Users refresh at one app and use the new token at the next. No request may fail. Gives their sessions."""
    sessions = [await apps[0].guest() for _ in range(users)]
    statuses, stop = [], asyncio.Event()

    async def keep_going(place):
        turn = place
        while not stop.is_set():
            turn += 1
            here, there = apps[turn % len(apps)], apps[(turn + 1) % len(apps)]
            statuses.append((await here.me(sessions[place])).status)
            sessions[place] = (await here.refresh(sessions[place]["refresh_token"])).data
            statuses.append((await there.me(sessions[place])).status)
            await asyncio.sleep(0.02)

    async with asyncio.TaskGroup() as group:
        for place in range(users):
            group.create_task(keep_going(place))
        yield sessions
        stop.set()
    assert set(statuses) == {200}

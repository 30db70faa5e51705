"""An installation that is run by a release, stopped, and then run by today's code."""

import asyncio
import shutil
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from uuid import UUID

from tests.cli.command import gatelatch
from tests.social.providers import Providers
from tests.support.app import App
from tests.support.databases import database_of
from tests.support.id_tokens import IdTokenIssuer
from tests.support.instance import COMMAND, Instance
from tests.support.smtp import Mailbox

# Each kind of setting that has fields of its own.
NESTED_SETTINGS = {
    "password_policy": {"LENGTH": [10, 64], "LOWERCASE": True},
    "rate_limits": {"password": [{"limit": 7, "seconds": 60}]},
    "oauth": {"github": {"enabled": True, "client_id": "a", "client_secret": "b"}},
    "oauth_provider": {"access_token_duration": 99},
    "sms_providers": [{"kind": "log"}, {"kind": "vonage", "api_key": "a", "api_secret": "b", "sender": "Shop"}],
    "sms_provider": "log",
    "templates": {"email_code": {"default": {"subject": "Hello", "text": "Our own code is {{ code }}"}}},
}


def command_of(python):
    return [*python, "-m", "gatelatch_cli"]


@dataclass
class Site:
    instance: Instance
    released_python: list
    providers: Providers
    id_tokens: IdTokenIssuer
    # For servers that must outlast the upgrade.
    stack: AsyncExitStack
    # A project with the default settings that trusts `id_tokens`.
    app: App
    # Awaited between the release's last moment and the first of today's code.
    while_stopped: list = field(default_factory=list)

    @property
    def folder(self):
        return self.instance.folder

    async def run(self, *args, app=None):
        """A command of whichever version runs now: an operator's, or with `app` one that manages that project."""
        variables = {"GATELATCH_DATA_DIR": self.instance.data_dir}
        if app:
            variables |= {"GATELATCH_URL": app.base_url, "GATELATCH_SECRET_KEY": app.secret_key}
        result = await gatelatch(*args, command=self.instance.command, **variables)
        assert result.returncode == 0, result
        return result.stdout

    async def upgrade(self, *, through_backup):
        await self.instance.stop()
        for step in self.while_stopped:
            await step()
        if through_backup:
            await self.run("backup", self.folder / "all.zip")
            await asyncio.to_thread(shutil.rmtree, self.instance.data_dir / "postgres")
        self.instance.command = COMMAND
        if through_backup:
            await self.run("restore", self.folder / "all.zip")
        await self.instance.start()

    async def execute(self, owner, sql):
        """`owner` is a service's name, or an `App`."""
        async with database_of(self.instance, UUID(owner.id).hex if isinstance(owner, App) else owner) as db:
            return await db.execute(sql)

    async def has_database(self, app):
        async with database_of(self.instance, "control") as db:
            return await db.fetchval("SELECT true FROM pg_database WHERE datname LIKE '%' || $1", UUID(app.id).hex)

    @asynccontextmanager
    async def holding_outboxes(self, *owners):
        """What is written to these outboxes meanwhile stays there until the upgrade."""
        for owner in owners:
            await self.execute(
                owner,
                """CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql
                       AS 'BEGIN NEW.available_at = now() + make_interval(days => 1); RETURN NEW; END';
                   CREATE TRIGGER hold BEFORE INSERT ON outbox FOR EACH ROW EXECUTE FUNCTION hold()""",
            )
        yield
        for owner in owners:
            await self.execute(owner, "DROP FUNCTION hold CASCADE")

        async def release():
            for owner in owners:
                assert await self.execute(owner, "UPDATE outbox SET available_at = now()") != "UPDATE 0"

        self.while_stopped.append(release)

    async def refuse_deliveries_of(self, app):
        """Until the upgrade the notifier cannot store this project's jobs, so they stay in RabbitMQ or the outbox."""
        await self.execute(
            "notifier",
            f"""CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
                CREATE TRIGGER refuse BEFORE INSERT ON deliveries FOR EACH ROW
                    WHEN (NEW.project_id = '{app.id}') EXECUTE FUNCTION refuse()""",
        )
        self.while_stopped.append(lambda: self.execute("notifier", "DROP FUNCTION refuse CASCADE"))


@asynccontextmanager
async def site_of(released_python, *, split):
    variables = {"GATELATCH_ALLOW_PRIVATE_URLS": "true", "GATELATCH_LOG_LEVEL": "debug" if split else "info"}
    async with AsyncExitStack() as stack:
        mailbox, providers, id_tokens = [
            await stack.enter_async_context(server) for server in (Mailbox(), Providers(), IdTokenIssuer())
        ]
        instance = Instance(split=split, mailbox=mailbox, command=command_of(released_python), **variables)
        await stack.enter_async_context(instance)
        app = await instance.new_app(**id_tokens.settings)
        yield Site(instance, released_python, providers, id_tokens, stack, app)

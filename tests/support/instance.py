"""A real `gatelatch dev`, in a data folder of its own."""

import asyncio
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import aio_pika
import aiohttp

from gatelatch_contracts.messages import BusMessage, Job
from gatelatch_runtime.messaging.broker import queue_prefix
from tests.support.app import App
from tests.support.http import Http
from tests.support.machine import AMQP_URL, eventually, free_port, require_rabbitmq
from tests.support.modules import import_every_module

COMMAND = [sys.executable, "-m", "gatelatch_cli"]
CACHING = ("gateway", "identity", "challenges", "notifier")


def environment(**variables):
    """This process's environment without any Gatelatch variable, plus those given."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("GATELATCH_")}
    return {**inherited, **{name: str(value) for name, value in variables.items()}}


async def delete_queues(instance_id):
    import_every_module("gatelatch_contracts.messages")
    queues = {kind.queue for kind in BusMessage.kinds.values() if issubclass(kind, Job) and hasattr(kind, "queue")}
    async with await aio_pika.connect(AMQP_URL) as connection:
        channel = await connection.channel()
        for queue in queues:
            for suffix in (".retry", "", ".dead"):
                await channel.queue_delete(f"{queue_prefix(instance_id)}.{queue}{suffix}")


class Instance:
    """Use it with `async with`. Between those, `stop` and `start` restart it on the same data."""

    parent_folder = None

    def __init__(self, *, split=False, mailbox=None, args=(), command=COMMAND, **variables):
        if split:
            require_rabbitmq()
            variables = {"GATELATCH_AMQP_URL": AMQP_URL, **variables}
        if mailbox:
            variables = {"GATELATCH_SMTP_URL": mailbox.url, **variables}
        self.command = command
        self.split = split
        self.mailbox = mailbox
        self.args = [*args, *(["--split"] if split else [])]
        self.variables = {"GATELATCH_TRUSTED_PROXIES": "127.0.0.1", **variables}
        self.port = free_port()
        self.process = None

    async def __aenter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="gatelatch-test-", dir=self.parent_folder))
        self.data_dir = self.folder / "data"
        connector = aiohttp.TCPConnector(limit=0)
        self.session = aiohttp.ClientSession(connector=connector, cookie_jar=aiohttp.DummyCookieJar())
        self._developer = None
        try:
            await self.start()
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_):
        await self.stop()
        await self.session.close()
        if self.split and (self.data_dir / "instance.json").exists():
            await delete_queues(json.loads((self.data_dir / "instance.json").read_text())["instance"])
        shutil.rmtree(self.folder)

    async def start(self):
        command = [*self.command, "dev", "--port", str(self.port), "--data-dir", str(self.data_dir), *self.args]
        self.process = self._spawn(command)
        await eventually(lambda: self._is_ready(), 120, "dev.json")
        self.url = self.info["url"]
        self.http = Http(self.session, self.url)

    def _spawn(self, command):
        (self.data_dir / "dev.json").unlink(missing_ok=True)
        with (self.folder / "output").open("ab") as output:
            return subprocess.Popen(command, env=environment(**self.variables), stdout=output, stderr=output)

    def _is_ready(self):
        assert self.process.poll() is None, self.output
        return (self.data_dir / "dev.json").exists()

    async def stop(self, how=signal.SIGTERM):
        if self.process and self.process.poll() is None:
            self.process.send_signal(how)
            await asyncio.to_thread(self.process.wait, 40)

    @property
    def info(self):
        return json.loads((self.data_dir / "dev.json").read_text())

    @property
    def output(self):
        """Everything that it printed and logged."""
        return (self.folder / "output").read_text(errors="replace")

    def logged(self, service, *words):
        """That service's log lines with all of these words."""
        lines = [line for line in self.output.splitlines() if f'"service":"{service}"' in line]
        return [line for line in lines if all(word in line for word in words)]

    def has_heard_of(self, change):
        """One process hears before it replies. A split instance must log at `debug` for this."""
        words = ("event handled", "ProjectChanged", change.headers["X-Request-Id"])
        return not self.split or all(self.logged(service, *words) for service in CACHING)

    async def developer(self):
        """A client with the bearer token of the demo developer, who is an operator."""
        if self._developer is None:
            self._developer = (await self.http.post("/auth/developer/login", self.info["developer"])).data
        return Http(self.session, self.url, {"Authorization": f"Bearer {self._developer['access_token']}"})

    def demo_app(self):
        return App(self, self.info["project_id"], self.info["client_key"], self.info["secret_key"])

    async def new_app(self, name="Test App", **settings):
        developer = await self.developer()
        project = (await developer.post("/admin/projects", {"name": name})).data
        if settings:
            changed = await developer.patch(f"/admin/projects/{project['id']}", {"settings": settings})
            assert changed.status == 200, changed
        return App(self, project["id"], project["client_key"], project["secret_key"])

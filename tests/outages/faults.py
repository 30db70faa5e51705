"""Ways to take a part away from one instance, and from no other."""

import asyncio
import os
import signal
from contextlib import asynccontextmanager, contextmanager, suppress

from yarl import URL

from gatelatch_contracts import SERVICES
from tests.support.machine import AMQP_URL, eventually


class BrokerLine:
    """A relay on loopback between an instance and the broker."""

    def __init__(self):
        self.is_cut = False
        self._writers = set()

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._relay, "127.0.0.1", 0)
        self.url = str(URL(AMQP_URL).with_host("127.0.0.1").with_port(self._server.sockets[0].getsockname()[1]))
        return self

    async def __aexit__(self, *_):
        self.cut()
        self._server.close()

    def cut(self):
        self.is_cut = True
        while self._writers:
            self._writers.pop().transport.abort()

    async def _relay(self, reader, writer):
        broker_reader, broker_writer = await asyncio.open_connection(URL(AMQP_URL).host, URL(AMQP_URL).port)
        self._writers |= {writer, broker_writer}
        if self.is_cut:
            self.cut()
        await asyncio.gather(_copy(reader, broker_writer), _copy(broker_reader, writer))


async def _copy(reader, writer):
    with suppress(OSError):
        while chunk := await reader.read(65536):
            writer.write(chunk)
    writer.close()


def pid_of(instance, service):
    return instance.info["services"][service]["pid"]


@contextmanager
def frozen(instance, service):
    pid = pid_of(instance, service)
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


@asynccontextmanager
async def restarting(instance, *services):
    """Sends SIGTERM on the way in, and on the way out waits for the new processes."""
    old = {service: pid_of(instance, service) for service in services}
    for pid in old.values():
        os.kill(pid, signal.SIGTERM)
    yield
    await eventually(lambda: all(pid_of(instance, name) != pid for name, pid in old.items()), 90, "the restart")


@asynccontextmanager
async def without(part, instance):
    if part == "control":
        with frozen(instance, "control"):
            yield
        return

    def reconnections():
        return instance.output.count("broker connection restored")

    before = reconnections()
    instance.broker_line.cut()
    try:
        yield
    finally:
        instance.broker_line.is_cut = False
        await eventually(lambda: reconnections() >= before + len(SERVICES), 60, "every service to reconnect")


def fetches(app, service):
    """How often that service has fetched the project from control."""
    return len(app.instance.logged(service, "project fetched", app.id))


def has_newest_copy(app, service):
    """Whether that service has fetched the project since it last heard of a change."""
    lines = app.instance.logged(service)
    last = [line for line in lines if "ProjectChanged" in line or ("project fetched" in line and app.id in line)][-1]
    return "project fetched" in last

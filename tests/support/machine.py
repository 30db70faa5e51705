"""What this machine offers the tests."""

import asyncio
import itertools
import os
import socket
import time
from contextlib import suppress
from urllib.parse import urlsplit

import pytest

AMQP_URL = os.environ.get("TEST_AMQP_URL", "amqp://guest:guest@127.0.0.1:5672/")
REDIS_URL = os.environ.get("TEST_REDIS_URL", "redis://127.0.0.1:6379/0")

_FIRST_PORT = 12_000 + os.getpid() % 100 * 200
_ports = itertools.cycle(range(_FIRST_PORT, _FIRST_PORT + 200))


def require(is_present, what):
    """Skip without it. Under CI=true, conftest.py turns every skip into a failure."""
    if not is_present:
        pytest.skip(f"needs {what}")


def _listens(url):
    parts = urlsplit(url)
    try:
        socket.create_connection((parts.hostname, parts.port), timeout=2).close()
    except OSError:
        return False
    return True


def require_rabbitmq():
    require(_listens(AMQP_URL), "RabbitMQ at TEST_AMQP_URL")


def require_redis():
    require(_listens(REDIS_URL), "Redis at TEST_REDIS_URL")


def free_port():
    """From below the range that the system hands out, and from this worker's own share, so that it stays free."""
    while True:
        with suppress(OSError), socket.create_server(("127.0.0.1", next(_ports))) as server:
            return server.getsockname()[1]


async def eventually(probe, seconds=20, what="the condition"):
    """The first true value that the probe gives. The probe may be sync or async."""
    deadline = time.monotonic() + seconds
    while True:
        result = probe()
        if asyncio.iscoroutine(result):
            result = await result
        if result:
            return result
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        await asyncio.sleep(0.025)

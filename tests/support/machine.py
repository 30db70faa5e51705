"""What this machine offers the tests."""

import asyncio
import atexit
import itertools
import os
import socket
import time
from contextlib import suppress
from functools import cache
from urllib.parse import urlsplit

import pytest

AMQP_URL = os.environ.get("TEST_AMQP_URL", "amqp://guest:guest@127.0.0.1:5672/")
REDIS_URL = os.environ.get("TEST_REDIS_URL", "redis://127.0.0.1:6379/0")

# Below the range that the system hands out.
_PORT_SHARES = [range(first, first + 500) for first in range(12_000, 32_000, 500)]


def require(is_present, what):
    """Skip without it. Under CI=true, conftest.py turns every skip into a failure."""
    if not is_present:
        pytest.skip(f"needs {what}")


def listens(url):
    parts = urlsplit(url)
    try:
        socket.create_connection((parts.hostname, parts.port), timeout=2).close()
    except OSError:
        return False
    return True


def require_rabbitmq():
    require(listens(AMQP_URL), "RabbitMQ at TEST_AMQP_URL")


def require_redis():
    require(listens(REDIS_URL), "Redis at TEST_REDIS_URL")


@cache
def _own_ports():
    """A share belongs to the process that holds its first port, which it does until it ends."""
    holder = socket.socket()
    atexit.register(holder.close)
    for share in _PORT_SHARES:
        with suppress(OSError):
            holder.bind(("127.0.0.1", share[0]))
            return itertools.cycle(share[1:])
    raise RuntimeError("Other test processes hold every share of ports.")


def free_port():
    """It stays free: no other test process is given it, and nor is a socket that asks the system for any port."""
    while True:
        port = next(_own_ports())
        with suppress(OSError), socket.create_server(("127.0.0.1", port)) as server:
            return server.getsockname()[1]


async def eventually(probe, seconds=60, what="the condition"):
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

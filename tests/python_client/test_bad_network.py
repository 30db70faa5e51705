"""A long, seeded run on a network that loses requests and replies, with an app that is killed at random points."""

import asyncio
import random
from collections import Counter

import pytest

from gatelatch_client import Client, GatelatchError
from tests.python_client.helpers import standalone_only
from tests.python_client.relay import Relay, hang_up

SEED = 1
REFRESHES = 1000
MAX_ATTEMPTS = 5 * REFRESHES
MAX_SECONDS = 300
LOSS = 1 / 3
KILL = 1 / 20


class Process:
    """One run of the app. It is its client's storage, so that once it is killed it reads and writes nothing."""

    def __init__(self, network):
        self.network, self.is_alive = network, True
        self.client = Client(str(network.make_url("/")), network.client_key, storage=self)

    def may_die(self, point):
        if self.is_alive and self.network.happens(KILL, f"killed {point}"):
            self.is_alive = False

    def check_alive(self):
        if not self.is_alive:
            raise OSError("killed")

    async def load(self):
        self.check_alive()
        return await self.network.storage.load()

    async def save(self, value):
        self.may_die("before a save")
        self.check_alive()
        await self.network.storage.save(value)
        self.may_die("after a save")

    async def clear(self):
        self.check_alive()
        await self.network.storage.clear()


class BadNetwork(Relay):
    def __init__(self, app, storage):
        super().__init__(app.instance)
        self.client_key, self.storage = app.client_key, storage
        self.random, self.seen = random.Random(SEED), Counter()

    def happens(self, chance, what):
        happened = self.random.random() < chance
        self.seen[what] += happened
        return happened

    async def _relay(self, request):
        self.process.may_die("with a request on its way")
        if self.happens(LOSS, "request lost"):
            return hang_up(request)
        reply = await super()._relay(request)
        self.process.may_die("with a reply on its way")
        return hang_up(request) if self.happens(LOSS, "reply lost") or not self.process.is_alive else reply


@pytest.mark.slow
@standalone_only
async def test_a_thousand_refreshes_lose_no_guest(app, client, connect, storage):
    guest, tokens = await client.me(), set()

    async with asyncio.timeout(MAX_SECONDS), BadNetwork(app, storage) as network:
        attempts = iter(range(MAX_ATTEMPTS))
        while len(tokens) < REFRESHES:
            process = network.process = Process(network)
            async with process.client:
                while process.is_alive and len(tokens) < REFRESHES:
                    assert next(attempts, None) is not None, "The refreshes do not get through."
                    try:
                        session = await process.client.refresh()
                    except GatelatchError as error:
                        assert error.code == "NETWORK_ERROR" or not process.is_alive, error
                    else:
                        assert session.user.id == guest.id
                        tokens.add(session.refresh_token)

    assert (await connect(storage).refresh()).user.id == guest.id
    assert len(network.seen) == 6 and min(network.seen.values()) > 20, network.seen

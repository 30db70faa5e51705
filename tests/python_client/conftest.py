from contextlib import AsyncExitStack

import pytest

from gatelatch_client import Client
from tests.python_client.relay import Relay
from tests.python_client.storage import Storage


@pytest.fixture
async def relay(instance):
    async with Relay(instance) as running:
        yield running


@pytest.fixture
def storage():
    return Storage()


@pytest.fixture
async def connect(app, relay):
    async with AsyncExitStack() as stack:

        def new_client(storage=None, key=app.client_key, **options):
            client = Client(str(relay.make_url("/")), key, storage=storage, **options)
            stack.push_async_exit(client)
            return client

        yield new_client
        relay.flowing.set()


@pytest.fixture
def client(connect, storage):
    return connect(storage)

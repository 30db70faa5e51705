from contextlib import AsyncExitStack

import pytest

from gatelatch_client import AdminClient, Client
from tests.python_client.helpers import SHOP
from tests.python_client.relay import Relay
from tests.python_client.storage import Storage
from tests.support.app import PASSWORD
from tests.support.http import fresh_email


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


@pytest.fixture
async def member(client):
    """The user whom `client` is signed in as."""
    return (await client.sign_up_with_email(fresh_email(), PASSWORD)).user


@pytest.fixture(scope="session")
async def shop(instance):
    """A project that lets links and redirects lead to the app at SHOP."""
    return await instance.new_app("Shop", allowed_origins=[SHOP])


@pytest.fixture
async def admin(instance, shop):
    async with AdminClient(instance.url, shop.secret_key) as opened:
        yield opened

"""No lost reply or failed save costs a user their session."""

import asyncio
import json

import pytest

from gatelatch_client import Client
from tests.python_client.helpers import error_of, events_of, standalone_only

pytestmark = standalone_only


async def lose_reply(relay, call):
    relay.lost_replies.add("/auth/refresh")
    assert (await error_of(call)).code == "NETWORK_ERROR"
    relay.lost_replies.clear()


def as_release_0_1_0_stored_it(storage):
    record = json.loads(storage.value)
    del record["session"]["password_removed"]
    storage.value = json.dumps({name: record[name] for name in ("session", "refresh_at")})


@pytest.mark.parametrize("stored_by", ["today", "0.1.0"])
async def test_a_guest_outlives_a_lost_refresh_and_a_restart(client, connect, storage, relay, stored_by):
    guest = await client.me()
    if stored_by == "0.1.0":
        as_release_0_1_0_stored_it(storage)

    await lose_reply(relay, connect(storage).refresh())

    assert (await connect(storage).refresh()).user.id == guest.id


async def test_a_profile_change_between_a_lost_refresh_and_its_retry_does_no_harm(client, relay):
    guest = await client.me()
    await lose_reply(relay, client.refresh())

    await client.update_profile(display_name="Ann")

    assert (await client.refresh()).user.id == guest.id


@pytest.mark.parametrize("unsaved", ["key", "token"])
async def test_a_refresh_token_is_not_sent_until_it_is_stored_with_its_key(client, connect, storage, relay, unsaved):
    guest = await client.me()
    if unsaved == "key":
        as_release_0_1_0_stored_it(storage)
    storage.is_full = True

    assert [(await error_of(client.refresh())).code for _ in range(3)] == ["STORAGE_ERROR"] * 3

    assert relay.paths.count("/auth/refresh") == (unsaved == "token")
    assert (await client.me()).id == guest.id
    storage.is_full = False
    assert (await connect(storage).refresh()).user.id == guest.id


async def test_clients_that_share_a_storage_can_refresh_at_the_same_moment(client, connect, storage):
    guest = await client.me()

    sessions = await asyncio.gather(*(connect(storage).refresh() for _ in range(3)))

    assert {session.user.id for session in sessions} == {guest.id}
    assert (await connect(storage).refresh()).user.id == guest.id


async def test_a_late_reply_does_not_replace_what_another_client_has_stored_since(app, client, storage, relay):
    await client.me()
    relay.hold_replies()
    late = asyncio.create_task(client.refresh())
    await relay.answered.wait()
    async with Client(app.base_url, app.client_key, storage=storage) as other:
        await other.refresh()
        newest = await other.refresh()

    relay.flowing.set()

    assert await late == newest and newest.refresh_token in storage.value


async def test_a_session_from_elsewhere_is_taken_over_despite_a_lost_reply(app, client, connect, storage, relay):
    guest, given = await client.me(), await app.sign_up()
    await lose_reply(relay, client.set_session(given["refresh_token"]))
    restarted = connect(storage)
    events = events_of(restarted)
    assert (await restarted.me()).id == guest.id

    await restarted.set_session(given["refresh_token"])

    assert ((await connect(storage).refresh()).user.id, events) == (given["user"]["id"], ["signed_in"])


async def test_a_bad_token_from_elsewhere_leaves_the_session_alone(client):
    guest = await client.me()

    assert [(await error_of(client.set_session(bad))).code for bad in ("x", "")] == ["INVALID_TOKEN", "INVALID_INPUT"]

    assert (await client.refresh()).user.id == guest.id

import asyncio
import time
from datetime import UTC, datetime, timedelta
from email.utils import formatdate

import pytest
from aiohttp import web

from gatelatch_client import GatelatchError
from tests.python_client.helpers import events_of
from tests.python_client.relay import failure, hang_up
from tests.support.app import PASSWORD, claims_of
from tests.support.http import fresh_email
from tests.support.machine import eventually


async def test_concurrent_first_calls_make_one_guest(client, relay):
    users = await asyncio.gather(*(client.me() for _ in range(10)))

    assert {(user.id, user.is_anonymous) for user in users} == {(users[0].id, True)}
    assert relay.paths.count("/auth/anonymous") == 1


async def test_without_auto_guest_a_call_needs_a_sign_in(connect, relay):
    client = connect(auto_guest=False)
    with pytest.raises(GatelatchError, match="NOT_SIGNED_IN"):
        await client.me()
    assert relay.paths == []

    guest = await client.sign_in_as_guest()

    assert (await client.me()).id == (await client.sign_in_as_guest()).user.id == guest.user.id


@pytest.mark.parametrize("damage", ["expire", "spoil_token"])
async def test_concurrent_calls_share_one_refresh(client, connect, storage, relay, damage):
    guest = await client.me()
    getattr(storage, damage)()
    restarted = connect(storage)
    events = events_of(restarted)

    users = await asyncio.gather(*(restarted.me() for _ in range(10)))

    assert {user.id for user in users} == {guest.id}
    assert (relay.paths.count("/auth/refresh"), events) == (1, ["refreshed"])


async def test_a_short_lived_token_is_replaced_before_it_is_handed_out(instance, connect):
    client = connect(key=(await instance.new_app(token_duration=2)).client_key)
    first = await client.access_token()
    await asyncio.sleep(1.1)

    second = await client.access_token()

    assert claims_of(second)["sub"] == claims_of(first)["sub"]
    assert claims_of(second)["exp"] > claims_of(first)["exp"]


async def test_expiry_is_judged_by_the_servers_clock(app, client, relay):
    behind = {**await app.guest(), "expires_at": (datetime.now(UTC) - timedelta(hours=1)).isoformat()}
    date = formatdate(time.time() - 7200, usegmt=True)
    relay.faults["/auth/anonymous"] = lambda _: web.json_response({"data": behind}, headers={"Date": date})

    assert await client.access_token() == await client.access_token() == behind["session_token"]


async def test_a_second_401_is_raised(client, relay):
    relay.faults["/users/me"] = failure(401, "INVALID_TOKEN")

    with pytest.raises(GatelatchError, match="INVALID_TOKEN"):
        await client.me()

    assert relay.paths == ["/auth/anonymous", "/users/me", "/auth/refresh", "/users/me"]


async def test_a_refresh_outlives_its_cancelled_caller(app, client, connect, storage, relay):
    before = await client.sign_in_as_guest()
    relay.hold_replies()
    caller = asyncio.create_task(client.refresh())
    await relay.answered.wait()

    caller.cancel()
    relay.flowing.set()
    await client.close()

    after = await connect(storage).session()
    assert caller.cancelled() and after.refresh_token != before.refresh_token
    assert (await app.refresh(after.refresh_token)).status == 200


async def test_a_refused_refresh_signs_out_and_makes_no_guest(app, client, storage, relay):
    session = await client.sign_up_with_email(fresh_email(), PASSWORD)
    events = events_of(client)
    await app.post("/client/auth/logout", {"refresh_token": session.refresh_token})

    outcomes = await asyncio.gather(*(client.me() for _ in range(5)), return_exceptions=True)

    assert {type(outcome) for outcome in outcomes} == {GatelatchError}
    assert (await client.session(), events) == (None, ["signed_out"])
    assert session.refresh_token not in storage.value
    assert "/auth/anonymous" not in relay.paths


@pytest.mark.parametrize(
    "fault",
    [hang_up, failure(503, "SERVICE_UNAVAILABLE"), failure(401, "INVALID_API_KEY"), lambda _: web.Response(status=401)],
    ids=["network", "outage", "api key", "proxy"],
)
async def test_a_refresh_that_fails_for_another_reason_keeps_the_session(client, connect, storage, relay, fault):
    guest = await client.me()
    relay.faults["/auth/refresh"] = fault
    storage.make_refresh_due()
    assert (await connect(storage).me()).id == guest.id

    storage.expire()
    restarted = connect(storage)
    for call in (restarted.me(), restarted.sign_up_with_email(fresh_email(), PASSWORD)):
        with pytest.raises(GatelatchError):
            await call

    relay.faults.clear()
    assert (await restarted.me()).id == guest.id


async def test_a_guest_outlasts_a_project_that_is_turned_off_for_a_while(instance, connect):
    app = await instance.new_app()
    client = connect(key=app.client_key)
    guest = await client.me()

    async def turn(enabled, status):
        async def has_taken_hold():
            return (await app.post("/client/auth/anonymous")).status == status

        await app.admin.patch("", {"settings": {"enabled": enabled}})
        await eventually(has_taken_hold)

    await turn(False, 403)
    with pytest.raises(GatelatchError, match="METHOD_DISABLED"):
        await client.refresh()
    await turn(True, 201)

    assert (await client.refresh()).user.id == guest.id


async def test_a_call_is_not_repeated_as_another_user(app, client, connect, storage):
    email = (await app.sign_up())["user"]["email"]
    await client.me()
    storage.spoil_token()
    restarted = connect(storage)
    await restarted.session()
    await client.sign_in_with_email(email, PASSWORD)

    with pytest.raises(GatelatchError, match="INVALID_TOKEN"):
        await restarted.update_profile(display_name="The Guest")

    assert (await client.me()).display_name != "The Guest"


async def test_logout_during_a_refresh_ends_the_new_tokens(app, client, storage, relay):
    await client.me()
    relay.hold_replies()
    refreshing = asyncio.create_task(client.refresh())
    await relay.answered.wait()
    leaving = asyncio.create_task(client.log_out())
    relay.flowing.set()

    assert (await leaving, await client.session(), storage.value) == (True, None, None)
    assert (await app.refresh((await refreshing).refresh_token)).status == 401


async def test_logout_clears_the_session_while_the_server_is_down(client, storage, relay):
    await client.me()
    await relay.close()

    assert (await client.log_out(), await client.session(), storage.value) == (False, None, None)


async def test_callbacks_hear_changes_until_they_unsubscribe(client, caplog):
    async def fail_later(*_):
        raise RuntimeError

    heard = []
    client.on_auth_state_change(lambda *_: 1 / 0)
    client.on_auth_state_change(fail_later)
    unsubscribe = client.on_auth_state_change(lambda *change: heard.append(change))

    first, second = await client.sign_in_as_guest(), await client.refresh()
    await client.log_out()
    unsubscribe()
    await client.me()

    assert heard == [("signed_in", first), ("refreshed", second), ("signed_out", None)]
    logged = [record for record in caplog.records if record.name == "gatelatch_client"]
    assert {record.exc_info[0] for record in logged} == {ZeroDivisionError, RuntimeError}


async def test_a_callback_may_call_the_client(client):
    seen = []

    async def look(*_):
        seen.append((await client.me()).id)

    client.on_auth_state_change(look)
    session = await client.sign_in_as_guest()
    await client.close()

    assert seen == [session.user.id]

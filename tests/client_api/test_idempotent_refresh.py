import asyncio

import pytest

from tests.support.databases import database_of
from tests.support.op import tokens

KEY, OTHER_KEY = "3f2b8c1e-first-key", "9d41a7aa-second-key"
standalone = pytest.mark.parametrize("instance", ["standalone"], indirect=True)


def refresh(app, session, key):
    body = {"refresh_token": session["refresh_token"]}
    return app.post("/client/auth/refresh", body, headers={"Idempotency-Key": key})


async def let_days_pass(app, session):
    async with database_of(app.instance, app.id.replace("-", "")) as db:
        sql = "UPDATE sessions SET rotations = ARRAY[now() - interval '30 days'] WHERE user_id = $1"
        await db.execute(sql, session["user"]["id"])


async def test_a_lost_reply_is_given_again_however_late(app):
    guest = await app.guest()
    lost = (await refresh(app, guest, KEY)).data
    await let_days_pass(app, guest)

    again = (await refresh(app, guest, KEY)).data

    assert again["refresh_token"] == lost["refresh_token"]
    assert (await app.me((await refresh(app, again, OTHER_KEY)).data)).data["id"] == guest["user"]["id"]


@standalone
async def test_requests_that_race_with_one_key_all_get_one_successor(app):
    guest = await app.guest()

    replies = await asyncio.gather(*(refresh(app, guest, KEY) for _ in range(8)))

    assert len({reply.data["refresh_token"] for reply in replies}) == 1


@standalone
@pytest.mark.parametrize(("spent_with", "replayed_with"), [(KEY, None), (KEY, OTHER_KEY), (None, KEY)])
async def test_a_replay_without_the_key_that_spent_the_token_ends_the_session(app, spent_with, replayed_with):
    guest = await app.guest()
    successor = (await refresh(app, guest, spent_with)).data
    await let_days_pass(app, guest)

    assert (await refresh(app, guest, replayed_with)).error == (401, "INVALID_TOKEN")
    assert (await app.me(successor)).status == 401


@standalone
async def test_the_key_gives_nothing_once_the_successor_is_used(app):
    guest = await app.guest()
    await refresh(app, (await refresh(app, guest, KEY)).data, KEY)

    assert (await refresh(app, guest, KEY)).error == (401, "INVALID_TOKEN")


@standalone
async def test_a_retry_outlives_the_spent_token_but_a_key_revives_no_expired_one(instance):
    app = await instance.new_app(refresh_token_duration=2)
    guest, idle = await app.guest(), await app.guest()
    await app.configure(refresh_token_duration=3600)
    lost = (await refresh(app, guest, KEY)).data
    await asyncio.sleep(2)

    assert (await refresh(app, idle, KEY)).status == 401
    assert (await refresh(app, guest, OTHER_KEY)).status == 401
    assert (await refresh(app, guest, KEY)).data["refresh_token"] == lost["refresh_token"]


@standalone
async def test_the_other_refresh_routes_take_the_key_too(instance, app, op):
    login = (await instance.http.post("/auth/developer/login", instance.info["developer"])).data
    for path, body in {
        "/api/auth/refresh": {"refreshToken": (await app.guest())["refresh_token"]},
        "/api": {"op": "auth.refresh_token", **tokens(await op.user())},
        "/auth/developer/refresh": {"refresh_token": login["refresh_token"]},
    }.items():
        replies = [await app.post(path, body, headers={"Idempotency-Key": key}) for key in (KEY, KEY, OTHER_KEY)]

        assert [reply.status for reply in replies] == [200, 200, 401], path


@standalone
async def test_a_key_that_is_too_long_is_refused_and_spends_nothing(app):
    guest = await app.guest()

    assert (await refresh(app, guest, "k" * 256)).error == (400, "INVALID_INPUT")
    assert (await app.refresh(guest["refresh_token"])).status == 200

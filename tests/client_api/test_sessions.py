import asyncio

import jwt
import pytest

from tests.support.app import claims_of

LOGOUT = "/client/auth/logout"


async def test_refresh_rotates_and_leaves_earlier_access_tokens_valid(app):
    first = await app.guest()

    second = (await app.refresh(first["refresh_token"])).data

    assert second["refresh_token"] != first["refresh_token"]
    assert [(await app.me(session)).status for session in (first, second)] == [200, 200]
    assert (await app.refresh(first["refresh_token"])).error == (401, "INVALID_TOKEN")


@pytest.mark.parametrize("tabs", [2, 20])
async def test_of_racing_refreshes_one_wins_and_its_token_works(app, tabs):
    token = (await app.guest())["refresh_token"]

    replies = await asyncio.gather(*(app.refresh(token) for _ in range(tabs)))

    assert sorted(reply.status for reply in replies) == [200] + [401] * (tabs - 1)
    winner = next(reply for reply in replies if reply.status == 200)
    assert (await app.refresh(winner.data["refresh_token"])).status == 200


async def test_a_spent_token_that_comes_back_late_ends_the_whole_chain(app):
    stolen = await app.guest()
    current = (await app.refresh(stolen["refresh_token"])).data
    await asyncio.sleep(10.2)

    assert (await app.refresh(stolen["refresh_token"])).status == 401

    assert (await app.refresh(current["refresh_token"])).status == 401
    assert (await app.me(current)).status == 401


async def test_a_retry_recovers_a_lost_reply_where_the_project_allows_it(instance):
    app = await instance.new_app(refresh_reuse_seconds=30)
    first = (await app.guest())["refresh_token"]
    await app.refresh(first)
    await asyncio.sleep(1.1)

    recovered = (await app.refresh(first)).data

    assert (await app.refresh(recovered["refresh_token"])).status == 200
    assert (await app.refresh(first)).status == 401


async def test_logout_ends_that_session_at_once_and_no_other(app):
    here = await app.sign_up()
    there = (await app.log_in(here["user"]["email"])).data
    assert (await app.me(here)).status == 200

    assert (await app.post(LOGOUT, {"refresh_token": here["refresh_token"]})).data == {"success": True}

    assert (await app.me(here)).error == (401, "INVALID_TOKEN")
    assert (await app.refresh(here["refresh_token"])).status == 401
    assert (await app.me(there)).status == 200


async def test_logout_succeeds_for_an_invalid_token_but_needs_one(app):
    assert (await app.post(LOGOUT, {"refresh_token": "junk"})).data == {"success": True}
    assert (await app.post(LOGOUT, {})).error == (400, "INVALID_INPUT")


async def test_tokens_expire(instance):
    app = await instance.new_app(token_duration=1, refresh_token_duration=1)
    guest = await app.guest()
    await app.me(guest)
    await asyncio.sleep(1.1)

    assert (await app.me(guest)).error == (401, "INVALID_TOKEN")
    assert (await app.refresh(guest["refresh_token"])).error == (401, "INVALID_TOKEN")


async def test_another_project_refuses_both_tokens(app, other_app):
    guest = await app.guest()
    await app.me(guest)

    assert (await other_app.me(guest)).error == (401, "INVALID_TOKEN")
    assert (await other_app.refresh(guest["refresh_token"])).error == (401, "INVALID_TOKEN")
    await other_app.post(LOGOUT, {"refresh_token": guest["refresh_token"]})
    assert (await app.refresh(guest["refresh_token"])).status == 200


async def test_no_other_kind_of_token_passes_for_a_session(app, instance):
    guest = await app.guest()
    header, claims = jwt.get_unverified_header(guest["session_token"]), claims_of(guest["session_token"])
    impostors = [
        guest["refresh_token"],
        (await instance.developer()).headers["Authorization"].split()[1],
        jwt.encode(claims, None, "none", {"kid": header["kid"]}),
        jwt.encode(claims, "x" * 32, "HS256", {"kid": header["kid"]}),
        guest["session_token"][:-8] + "AAAAAAAA",
    ]

    for token in impostors:
        assert (await app.get("/client/users/me", token=token)).error == (401, "INVALID_TOKEN")
    assert (await app.get("/client/users/me")).error == (401, "UNAUTHORIZED")
    assert (await app.refresh(guest["session_token"])).error == (401, "INVALID_TOKEN")


async def test_requests_that_share_a_statement_each_get_their_own_answer(app):
    guests = await asyncio.gather(*(app.guest() for _ in range(30)))
    ended = guests[::3]
    for guest in ended:
        await app.post(LOGOUT, {"refresh_token": guest["refresh_token"]})

    reads = await asyncio.gather(*map(app.me, guests))
    refreshes = await asyncio.gather(*(app.refresh(guest["refresh_token"]) for guest in guests))

    expected = [None if guest in ended else guest["user"] for guest in guests]
    assert [reply.json.get("data") for reply in reads] == expected
    assert [reply.json.get("data", {}).get("user") for reply in refreshes] == expected

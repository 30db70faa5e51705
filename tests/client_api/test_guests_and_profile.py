import re

import jwt
import pytest

from tests.support.app import claims_of
from tests.support.http import fresh_email


@pytest.mark.parametrize("prefix", ["", "/v1"])
async def test_a_guest_gets_tokens_a_name_and_an_anonymous_id(app, prefix):
    reply = await app.post(f"{prefix}/client/auth/anonymous", {})

    user = reply.data["user"]
    assert reply.status == 201
    assert (user["email"], user["auth_providers"], user["properties"]) == (None, [], {})
    assert re.fullmatch("[A-Z][a-z]+[A-Z][a-z]+", user["display_name"])
    assert user["anonymous_id"].startswith("anon_")
    assert reply.data["anonymous_id"] == user["anonymous_id"]
    assert (await app.me(reply.data)).data["id"] == user["id"]


async def test_a_session_token_verifies_against_the_projects_jwks(app):
    guest = await app.guest()
    keys = jwt.PyJWKSet.from_dict((await app.hosted.get("/.well-known/jwks.json")).json)
    token = guest["session_token"]

    claims = jwt.decode(token, keys[jwt.get_unverified_header(token)["kid"]], ["ES256"], issuer=app.hosted.base_url)

    assert (claims["sub"], claims["pid"], claims["anon"]) == (guest["user"]["id"], app.id, guest["anonymous_id"])
    assert claims["exp"] - claims["iat"] == 15 * 60
    refresh_claims = claims_of(guest["refresh_token"])
    assert refresh_claims["sid"] == claims["sid"]
    assert refresh_claims["exp"] - claims["iat"] == pytest.approx(90 * 86400, abs=5)


async def test_jwks_holds_no_private_part_and_differs_between_projects(app, other_app):
    ours, theirs = [(await one.hosted.get("/.well-known/jwks.json")).json["keys"] for one in (app, other_app)]

    assert not any("d" in key for key in ours)
    assert not {key["kid"] for key in ours} & {key["kid"] for key in theirs}


async def test_a_profile_update_merges_properties(app):
    token = (await app.guest())["session_token"]
    await app.patch("/client/users/me", {"properties": {"a": 1, "b": {"c": 2}}}, token=token)

    update = {"display_name": "  Sam   <b> ", "timezone": "Europe/Oslo", "properties": {"a": None, "b": {"d": 3}}}
    await app.patch("/client/users/me", update, token=token)

    user = (await app.get("/client/users/me", token=token)).data
    assert (user["display_name"], user["timezone"]) == ("Sam <b>", "Europe/Oslo")
    assert user["properties"] == {"b": {"c": 2, "d": 3}}


@pytest.mark.parametrize(
    "update",
    [
        {"display_name": ""},
        {"display_name": None},
        {"display_name": "x" * 101},
        {"avatar_url": "javascript:alert(1)"},
        {"email": "new@example.com"},
        {"email_verified": True},
        {"properties": [1]},
    ],
)
async def test_a_bad_profile_update_is_refused_and_changes_nothing(app, update):
    guest = await app.guest()

    reply = await app.patch("/client/users/me", update, token=guest["session_token"])

    assert reply.error == (400, "INVALID_INPUT")
    assert (await app.me(guest)).data == guest["user"]


async def test_properties_cannot_grow_without_end(app):
    token = (await app.guest())["session_token"]

    replies = [await app.patch("/client/users/me", {"properties": {key: "x" * 40_000}}, token=token) for key in "ab"]

    assert [reply.status for reply in replies] == [200, 400]
    assert (await app.patch("/client/users/me", {"properties": {"a": [1e308] * 1000}}, token=token)).status == 400


async def by_sign_up(app, token):
    return await app.sign_up(token=token)


async def by_magic_link(app, token):
    return (await app.verify_link((await app.magic_link(fresh_email())).token, token=token)).data


@pytest.mark.parametrize("upgrade", [by_sign_up, by_magic_link])
async def test_a_guest_who_signs_up_keeps_id_and_name(app, upgrade):
    guest = await app.guest()
    await app.patch("/client/users/me", {"display_name": "Sam"}, token=guest["session_token"])

    upgraded = await upgrade(app, guest["session_token"])

    assert (upgraded["user"]["id"], upgraded["user"]["display_name"]) == (guest["user"]["id"], "Sam")
    for session in (upgraded, (await app.refresh(guest["refresh_token"])).data):
        claims = claims_of(session["session_token"])
        assert (claims["is_anonymous"], claims["anon"]) == (False, guest["anonymous_id"])


async def test_a_method_that_is_turned_off_is_refused(instance):
    app = await instance.new_app(anonymous_auth_enabled=False, magic_link_enabled=False, email_code_enabled=False)

    for path in ("anonymous", "magic-link/request", "email-otp/request"):
        reply = await app.post(f"/client/auth/{path}", {"email": fresh_email()})
        assert reply.error == (403, "METHOD_DISABLED")

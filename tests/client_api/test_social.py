import asyncio
import secrets
import time

import jwt
import pytest

from tests.support.app import claims_of
from tests.support.http import fresh_email
from tests.support.id_tokens import IdTokenIssuer
from tests.support.instance import Instance


@pytest.mark.parametrize("provider", ["apple", "google"])
async def test_an_identity_token_makes_a_user_who_keeps_id_email_and_name(app, id_tokens, provider):
    sub, email = secrets.token_hex(8), fresh_email()
    first = await app.social(provider, id_tokens.token(provider, sub=sub, email=email, email_verified=True, name="Ann"))

    user = (await app.social(provider, id_tokens.token(provider, sub=sub))).data["user"]

    assert first.status == 200
    assert (user["id"], user["email"], user["display_name"]) == (first.data["user"]["id"], email, "Ann")
    assert {"provider": provider, "provider_id": sub} in user["auth_providers"]


async def test_without_an_audience_it_fails_closed(other_app, id_tokens):
    for provider in ("apple", "google"):
        assert (await other_app.social(provider, id_tokens.token(provider))).error == (400, "AUDIENCE_NOT_CONFIGURED")
    assert (await other_app.social("email", "x")).error == (400, "UNSUPPORTED_PROVIDER")


async def test_a_token_that_is_not_right_in_every_way_is_refused(app, id_tokens):
    now, good = int(time.time()), id_tokens.token("google")
    header = {"kid": id_tokens.key.id}
    bad = [
        id_tokens.token("google", aud="someone-else"),
        id_tokens.token("google", aud=None),
        id_tokens.token("google", iss="https://accounts.google.com.evil.test"),
        id_tokens.token("google", exp=now - 120),
        id_tokens.token("google", exp=None),
        id_tokens.token("google", iat=now + 3600),
        id_tokens.token("google", sub=""),
        id_tokens.token("apple"),
        jwt.encode(claims_of(good), None, "none", header),
        jwt.encode(claims_of(good), "x" * 32, "HS256", header),
        jwt.encode(claims_of(good), IdTokenIssuer().key.private, "RS256", header),
        "junk",
    ]

    assert [(await app.social("google", token)).error for token in bad] == [(401, "INVALID_TOKEN")] * len(bad)
    assert (await app.social("google", id_tokens.token("google", iat=now + 5))).status == 200


@pytest.mark.parametrize(("flag", "joins"), [(True, True), ("true", True), (False, False), ("false", False)])
async def test_only_a_vouched_address_joins_an_existing_user(app, id_tokens, flag, joins):
    owner = (await app.sign_in_by_code())["user"]
    token = id_tokens.token("apple", email=owner["email"].upper(), email_verified=flag, is_private_email=flag)

    user = (await app.social("apple", token)).data["user"]

    assert (user["id"] == owner["id"]) is joins


async def test_a_look_alike_address_joins_no_one(app, id_tokens):
    owner = (await app.sign_in_by_code(f"k{fresh_email()}"))["user"]
    token = id_tokens.token("google", email=f"\u212a{owner['email'][1:]}", email_verified=True)

    assert (await app.social("google", token)).data["user"]["id"] != owner["id"]


async def test_a_vouched_address_beats_a_strangers_sign_up(app, id_tokens):
    stranger = await app.sign_up()
    email = stranger["user"]["email"]

    owner = await app.social("google", id_tokens.token("google", email=email, email_verified=True))

    assert owner.data["user"]["id"] == stranger["user"]["id"]
    assert [(await app.log_in(email)).status, (await app.refresh(stranger["refresh_token"])).status] == [401, 401]


async def test_an_account_with_a_social_identity_loses_an_address_that_another_proves(app, id_tokens):
    email = fresh_email()
    claimer = (await app.social("google", id_tokens.token("google", email=email, email_verified=False))).data
    assert (claimer["user"]["email"], claimer["user"]["email_verified"]) == (email, False)

    owner = await app.sign_in_by_code(email)

    assert owner["user"]["id"] != claimer["user"]["id"]
    assert (await app.me(claimer)).data["email"] is None


async def test_a_guests_session_token_upgrades_that_guest(app, id_tokens):
    guest = await app.guest()
    token = id_tokens.token("google", email=fresh_email(), email_verified=True, name="Ann")

    user = (await app.social("google", token, session_token=guest["session_token"])).data["user"]

    assert (user["id"], user["display_name"]) == (guest["user"]["id"], guest["user"]["display_name"])
    assert user["is_anonymous"] is False


async def test_racing_first_sign_ins_make_one_user(app, id_tokens):
    token = id_tokens.token("apple")

    replies = await asyncio.gather(*(app.social("apple", token) for _ in range(10)))

    assert len({reply.data["user"]["id"] for reply in replies}) == 1


async def test_cached_keys_survive_a_rotation_and_an_outage(instance):
    async with IdTokenIssuer() as issuer:
        app = await instance.new_app(**issuer.settings)

        async def status():
            return (await app.social("google", issuer.token("google"))).status

        assert [await status(), await status(), issuer.fetches] == [200, 200, 1]
        issuer.rotate()
        assert await status() == 200
        issuer.is_down = True
        assert await status() == 200
        issuer.rotate()
        assert [await status(), await status(), issuer.fetches] == [503, 503, 3]


async def test_a_project_cannot_point_at_a_private_address_unless_the_operator_allows_it():
    async with IdTokenIssuer() as issuer, Instance() as instance:
        app = await instance.new_app(**issuer.settings)

        assert (await app.social("google", issuer.token("google"))).status == 503
        assert issuer.fetches == 0

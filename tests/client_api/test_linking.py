import asyncio
import secrets

import pytest

from tests.support.app import PASSWORD, claims_of
from tests.support.http import fresh_email, fresh_phone

COLLISIONS = {
    "apple": "IDENTITY_ALREADY_LINKED",
    "google": "IDENTITY_ALREADY_LINKED",
    "sms_otp": "PHONE_ALREADY_LINKED",
    "email_otp": "EMAIL_ALREADY_LINKED",
    "email_password": "EMAIL_ALREADY_LINKED",
}


@pytest.fixture
def proof(app, id_tokens):
    """Makes a fresh proof of one identifier for each call."""
    email, phone, sub = fresh_email(), fresh_phone(), secrets.token_hex(8)

    async def fields(provider):
        if provider == "sms_otp":
            return {"phone": phone, "code": await app.sms_code(phone)}
        if provider == "email_otp":
            return {"email": email, "code": await app.email_code(email.title())}
        if provider == "email_password":
            return {"email": email, "password": PASSWORD}
        return {"token": id_tokens.token(provider, sub=sub)}

    return fields


async def providers(app, session):
    listed = await app.get("/client/auth/identifiers", token=session["session_token"])
    return [identifier["provider"] for identifier in listed.data["identifiers"]]


def unlink(app, session, provider):
    return app.post("/client/auth/unlink", {"provider": provider}, token=session["session_token"])


@pytest.mark.parametrize("provider", COLLISIONS)
async def test_a_link_keeps_the_user_and_the_session_and_can_be_repeated(app, proof, provider):
    guest = await app.guest()

    linked = [(await app.link(guest, provider, **await proof(provider))).data for _ in range(2)]

    assert await providers(app, guest) == [provider]
    for session in (*linked, guest):
        refreshed = (await app.refresh(session["refresh_token"])).data
        assert refreshed["user"]["id"] == guest["user"]["id"]
        assert refreshed["user"]["display_name"] == guest["user"]["display_name"]
        assert claims_of(refreshed["session_token"])["is_anonymous"] is False


@pytest.mark.parametrize("provider", COLLISIONS)
async def test_a_collision_names_the_owner_and_changes_nothing(app, proof, provider):
    owner, guest = await app.guest(), await app.guest()
    owner = (await app.link(owner, provider, **await proof(provider))).data

    refused = await app.link(guest, provider, **await proof(provider))

    assert refused.error == (409, COLLISIONS[provider])
    assert refused.json["error"]["details"] == {"conflicting_user_id": owner["user"]["id"]}
    assert (await app.me(guest)).data == guest["user"]
    assert (await app.me(owner)).data == owner["user"]
    assert (await app.refresh(guest["refresh_token"])).status == 200


@pytest.mark.parametrize(("provider", "route"), [("sms_otp", "sms-otp"), ("email_otp", "email-otp")])
async def test_after_a_collision_the_same_code_signs_in(app, proof, provider, route):
    owner = (await app.post(f"/client/auth/{route}/verify", await proof(provider))).data
    guest, fields = await app.guest(), await proof(provider)

    wrong = await app.link(guest, provider, **{**fields, "code": "wrong"})
    refused = await app.link(guest, provider, **fields)
    signed_in = await app.post(f"/client/auth/{route}/verify", fields, token=guest["session_token"])

    assert (wrong.error, wrong.json["error"]["details"]) == ((400, "INVALID_CODE"), {})
    assert refused.error == (409, COLLISIONS[provider])
    assert signed_in.data["user"]["id"] == owner["user"]["id"]


@pytest.mark.parametrize("provider", ["google", "email_password"])
async def test_of_guests_who_race_for_one_identifier_one_gets_it(app, proof, provider):
    guests, fields = [await app.guest() for _ in range(6)], await proof(provider)

    replies = await asyncio.gather(*(app.link(guest, provider, **fields) for guest in guests))

    assert sorted(reply.status for reply in replies) == [200] + [409] * 5


async def test_a_link_needs_a_session_of_this_project_and_a_known_provider(app, other_app, proof):
    fields = await proof("google")

    assert (await app.link({"session_token": "junk"}, "google", **fields)).error == (401, "INVALID_SESSION")
    assert (await app.link({"session_token": None}, "google", **fields)).error == (401, "INVALID_SESSION")
    assert (await app.link(await other_app.guest(), "google", **fields)).error == (403, "FORBIDDEN")
    assert (await app.link(await app.guest(), "google", token="junk")).error == (401, "INVALID_TOKEN")
    assert (await app.link(await app.guest(), "email", email=fresh_email())).error == (400, "UNSUPPORTED_PROVIDER")


async def test_a_password_link_changes_neither_a_password_nor_a_verified_address(app):
    user = await app.sign_in_by_code()
    email = user["user"]["email"]
    await app.link(user, "email_password", email=email, password=PASSWORD)

    other_password = await app.link(user, "email_password", email=email, password="another password")
    other_address = await app.link(user, "email_password", email=fresh_email(), password=PASSWORD)

    assert (other_password.error, other_address.error) == ((401, "INVALID_CREDENTIALS"), (409, "PROVIDER_IN_USE"))
    assert (await app.log_in(email)).data["user"]["email_verified"] is True


async def test_identifiers_are_masked(app):
    user = await app.sign_up(f"ann-{fresh_email()}")
    phone = fresh_phone()
    await app.link(user, "sms_otp", phone=phone, code=await app.sms_code(phone))

    assert (await app.get("/client/auth/identifiers", token=user["session_token"])).data["identifiers"] == [
        {"provider": "email_password", "verified": False, "identifier_masked": "a***@example.com"},
        {"provider": "sms_otp", "verified": True, "identifier_masked": f"+1***{phone[-4:]}"},
    ]


@pytest.mark.parametrize("provider", ["google", "sms_otp", "email_otp", "email_password"])
async def test_an_unlink_frees_the_identifier_but_never_takes_the_last(app, proof, provider):
    user = await app.guest()
    await app.link(user, provider, **await proof(provider))
    assert (await unlink(app, user, provider)).error == (409, "LAST_IDENTIFIER")
    await app.link(user, "apple", **await proof("apple"))

    assert (await unlink(app, user, provider)).data["user"]["id"] == user["user"]["id"]

    assert await providers(app, user) == ["apple"]
    assert (await unlink(app, user, provider)).status == 404
    assert (await app.link(await app.guest(), provider, **await proof(provider))).status == 200


async def test_racing_unlinks_leave_one_way_in(app, proof):
    user = await app.guest()
    for provider in ("apple", "google"):
        await app.link(user, provider, **await proof(provider))

    replies = await asyncio.gather(unlink(app, user, "apple"), unlink(app, user, "google"))

    assert sorted(reply.status for reply in replies) == [200, 409]


async def test_an_unverified_users_password_cannot_be_replaced_by_way_of_another_address(app):
    user = await app.sign_up()

    refused = await app.link(user, "email_password", email=fresh_email(), password="another password")

    assert refused.error == (409, "PROVIDER_IN_USE")


async def test_logout_after_a_link_ends_the_earlier_tokens_too(app, proof):
    guest = await app.guest()
    linked = (await app.link(guest, "google", **await proof("google"))).data

    await app.post("/client/auth/logout", {"refresh_token": linked["refresh_token"]})

    assert (await app.refresh(guest["refresh_token"])).status == 401


async def test_two_users_can_link_accounts_with_each_others_address_at_once(app, id_tokens):
    users = [await app.sign_up(), await app.sign_up()]
    tokens = [id_tokens.token("google", email=user["user"]["email"], email_verified=True) for user in users[::-1]]

    replies = await asyncio.gather(*(app.link(u, "google", token=t) for u, t in zip(users, tokens, strict=True)))

    assert [reply.status for reply in replies] == [200, 200]


async def test_a_link_takes_no_address_from_a_banned_account(app, id_tokens):
    email = fresh_email()
    banned = (await app.social("google", id_tokens.token("google", email=email, email_verified=False))).data["user"]
    await app.admin.post(f"/users/{banned['id']}/ban")

    refused = await app.link(await app.guest(), "email_otp", email=email, code=await app.email_code(email))

    assert refused.error == (409, "EMAIL_ALREADY_LINKED")


async def test_a_link_takes_no_address_from_an_account_with_a_second_factor(app, rest, proof):
    account = await rest.register()
    await app.link({"session_token": account.token}, "google", **await proof("google"))
    await rest.enrol(account, "totp")
    code = await app.email_code(account.email)

    refused = await app.link(await app.guest(), "email_otp", email=account.email, code=code)

    assert refused.error == (409, "EMAIL_ALREADY_LINKED")
    assert (await app.verify_code(account.email, code)).error == (403, "MFA_REQUIRED")


async def test_a_password_without_an_address_is_no_way_in_and_does_not_stop_a_link(app):
    phone, email = fresh_phone(), fresh_email()
    await app.admin.post("/users", {"phone": phone, "password": "an imported password"})
    user = await app.sign_in_by_sms(phone)

    assert (await unlink(app, user, "sms_otp")).error == (409, "LAST_IDENTIFIER")
    assert (await app.link(user, "email_password", email=email, password=PASSWORD)).status == 200
    assert (await app.log_in(email)).data["user"]["id"] == user["user"]["id"]

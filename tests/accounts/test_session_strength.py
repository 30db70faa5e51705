"""A session is never stronger than what it showed, and ends with the credential that opened it."""

import secrets

import pytest

from tests.accounts.steps import link_phone, member
from tests.support.app import PASSWORD, claims_of
from tests.support.http import fresh_email
from tests.support.oauth import OAuthClient
from tests.support.passkeys import Authenticator
from tests.support.rest import ok


async def factor_id(rest, token, kind):
    return next(
        one["id"] for one in ok(await rest.get("/mfa/factors", token=token))["factors"] if one["method"] == kind
    )


@pytest.mark.parametrize(("is_same_mailbox", "factors"), [(True, ["totp"]), (False, ["email", "totp"])])
async def test_a_social_account_under_the_factors_address_is_the_same_factor(
    app, rest, id_tokens, is_same_mailbox, factors
):
    account, sub = await rest.enrolled("email", verified=True), secrets.token_hex(8)
    await rest.enrol(await rest.step_up(account, "email"), "totp")
    google = id_tokens.token("google", sub=sub, email=account.email if is_same_mailbox else fresh_email())
    await app.link({"session_token": account.token}, "google", token=google)

    details = (await app.social("google", google)).json["error"]["details"]

    assert sorted(details["factors"]) == factors
    assert (await rest.post("/mfa/email/challenge", token=details["mfa_token"])).status == (
        403 if is_same_mailbox else 200
    )


async def test_two_proofs_of_one_mailbox_sign_in_at_aal1(app, rest):
    account = await rest.enrolled("email", verified=True)
    by_link = ok(await rest.post("/magic-link/confirm", {"token": (await app.magic_link(account.email)).token}))

    await rest.step_up(account, "email", by_link["mfa_token"])

    assert (claims_of(account.token)["aal"], claims_of(account.token)["amr"]) == ("aal1", ["magic_link", "email"])
    weak = account.token
    assert (await rest.post("/mfa/backup/generate", token=weak)).status == 403
    await rest.enrol(await rest.step_up(account, "email"), "totp")
    assert (await rest.delete(f"/mfa/factors/{await factor_id(rest, weak, 'totp')}", token=weak)).status == 403


async def test_a_lost_phones_sessions_end_when_an_admin_resets_mfa(app, rest):
    account = await rest.enrolled("totp", verified=True)
    lost = [account.token, (await rest.step_up(account, "totp")).token]

    await app.admin.delete(f"/users/{account.id}/factors")
    account.session, account.last_step = ok(await rest.login(account.email)), 0
    new_factor = await factor_id(rest, (await rest.enrol(account, "totp")).token, "totp")

    assert [(await rest.delete(f"/mfa/factors/{new_factor}", token=token)).status for token in lost] == [401, 401]


async def test_removing_a_factor_ends_its_sessions_and_grants_and_lowers_the_callers(app, rest):
    account = await rest.step_up(await rest.enrolled("totp", verified=True), "totp")
    by_totp, client = account.token, await OAuthClient.register(app)
    granted = await client.tokens(by_totp)
    backup = ok(await rest.post("/mfa/backup/generate", token=by_totp))["codes"]
    by_backup, caller = [ok(await rest.verify(await rest.mfa_token(account), "backup", code)) for code in backup[:2]]

    await rest.delete(f"/mfa/factors/{await factor_id(rest, by_totp, 'totp')}", token=caller["token"])

    assert [(await rest.get("/me", token=token)).status for token in (by_totp, by_backup["token"])] == [401, 401]
    assert not await client.is_active(granted["refresh_token"])
    assert (
        claims_of(ok(await rest.post("/refresh", {"refreshToken": caller["refreshToken"]}))["token"])["aal"] == "aal1"
    )


async def test_removing_a_way_in_ends_the_sessions_that_it_opened_and_no_others(app, rest, id_tokens):
    session, devices = await member(app), [Authenticator(rest), Authenticator(rest)]
    token, phone = session["session_token"], await link_phone(app, session)
    passkeys = [ok(await device.register(token))["id"] for device in devices]
    socials = {provider: id_tokens.token(provider) for provider in ("google", "apple")}
    opened = [ok(await device.log_in())["token"] for device in devices]
    for provider, social in socials.items():
        await app.link(session, provider, token=social)
        opened.append((await app.social(provider, social)).data["session_token"])
    opened.append((await app.sign_in_by_sms(phone))["session_token"])

    await rest.delete(f"/passkeys/{passkeys[0]}", token=token)
    for provider in ("google", "sms_otp"):
        await app.post("/client/auth/unlink", {"provider": provider}, token=token)

    assert [(await rest.get("/me", token=one)).status for one in (*opened, token)] == [401, 200, 401, 200, 401, 200]


async def by_sign_up(app, _op, guest):
    return await app.sign_up(token=guest["session_token"])


async def by_magic_link(app, _op, guest):
    return (await app.verify_link((await app.magic_link(fresh_email())).token, token=guest["session_token"])).data


async def by_op_sign_up(app, op, guest):
    email = fresh_email()
    await op("signup", email=email, password=PASSWORD, display_name="Ann", token=guest["session_token"])
    return (await app.log_in(email)).data


@pytest.mark.parametrize("upgrade", [by_sign_up, by_magic_link, by_op_sign_up])
async def test_a_logout_ends_the_session_from_the_users_time_as_a_guest(app, op, upgrade):
    guest = await app.guest()
    session = await upgrade(app, op, guest)
    assert (await app.me(guest)).data["id"] == session["user"]["id"]

    await app.post("/client/auth/logout", {"refresh_token": session["refresh_token"]})

    assert (await app.refresh(guest["refresh_token"])).status == 401


async def test_a_logout_on_another_device_leaves_the_device_that_was_a_guest(app):
    guest = await app.guest()
    elsewhere = (await app.log_in((await app.sign_up(token=guest["session_token"]))["user"]["email"])).data

    await app.post("/client/auth/logout", {"refresh_token": elsewhere["refresh_token"]})

    assert (await app.me(guest)).status == 200


async def test_a_step_up_raises_the_session_and_not_a_copy_of_its_tokens(rest):
    account = await rest.enrolled("totp")
    copied = account.session

    await rest.step_up(account, "totp", ok(await rest.post("/step-up", {}, token=account.token))["mfa_token"])

    assert (claims_of(account.token)["aal"], claims_of(account.token)["amr"]) == ("aal2", ["password", "totp"])
    assert (await rest.get("/me", token=copied["token"])).status == 401
    assert (await rest.post("/refresh", {"refreshToken": copied["refreshToken"]})).status == 401


async def test_a_step_up_by_password_asks_for_the_factor_and_ends_with_its_session(app, rest):
    account = await rest.enrolled("totp")
    refusal = await app.post("/client/auth/step-up", {"password": PASSWORD}, token=account.token)
    mfa_token = refusal.json["error"]["details"]["mfa_token"]

    await rest.post("/logout", {"refreshToken": account.session["refreshToken"]})

    assert (await rest.verify(mfa_token, "totp", account.totp(), await rest.challenge(mfa_token, "totp"))).status == 401

"""A stranger can sign up with someone else's address. Proof beats that claim."""

import asyncio

import pytest

from tests.support.http import fresh_email
from tests.support.pages import press


async def by_link(app, email, **options):
    return (await app.verify_link((await app.magic_link(email)).token, **options)).data


async def by_code(app, email, **options):
    return (await app.verify_code(email, await app.email_code(email), **options)).data


@pytest.mark.parametrize("prove", [by_link, by_code])
async def test_the_owner_gets_the_account_and_the_stranger_loses_it(app, prove):
    stranger = await app.sign_up()
    email = stranger["user"]["email"]

    owner = await prove(app, email)

    assert (owner["user"]["id"], owner["user"]["email_verified"]) == (stranger["user"]["id"], True)
    assert (await app.log_in(email)).status == 401
    assert (await app.refresh(stranger["refresh_token"])).status == 401
    assert (await app.me(stranger)).status == 401
    assert (await app.me(owner)).status == 200


async def test_no_login_that_races_the_proof_keeps_a_session(app):
    email = (await app.sign_up())["user"]["email"]
    token = (await app.magic_link(email)).token

    *logins, proof = await asyncio.gather(*(app.log_in(email) for _ in range(8)), app.verify_link(token))

    assert proof.status == 200
    assert all([(await app.me(login.data)).status == 401 for login in logins if login.status == 200])


async def test_the_owner_is_offered_a_new_password(app):
    email = (await app.sign_up())["user"]["email"]
    owner = await by_link(app, email)
    link = (await app.mailbox.next(email, "/reset-password?")).link

    weak = await press(app, link, "Set password", password="short")
    done = await press(app, link, "Set password", password="a brand new one")

    assert (weak.status, done.status) == (400, 200)
    assert (await app.log_in(email, "a brand new one")).data["user"]["id"] == owner["user"]["id"]
    assert (await app.hosted.get(link)).status == 401


@pytest.mark.parametrize("prove", [by_link, by_code])
async def test_a_proof_with_the_accounts_own_session_only_verifies(app, prove):
    made = await app.sign_up()
    email = made["user"]["email"]

    await prove(app, email, token=made["session_token"])

    assert (await app.me(made)).data["email_verified"] is True
    assert (await app.log_in(email)).status == 200


async def test_a_project_can_keep_the_unverified_password(instance):
    app = await instance.new_app(keep_unverified_password=True)
    email = (await app.sign_up())["user"]["email"]

    await by_link(app, email)

    assert (await app.log_in(email)).data["user"]["email_verified"] is True


async def test_confirming_the_account_keeps_its_password(app):
    email = fresh_email().replace("@", "+shop@")
    made = await app.sign_up(email)

    await press(app, (await app.verification_mail(email)).link, "I made this account")

    assert (await app.me(made)).data["email_verified"] is True
    await by_link(app, email)
    assert (await app.log_in(email)).status == 200


async def test_this_was_not_me_frees_the_address(app):
    stranger = await app.sign_up()
    email = stranger["user"]["email"]

    await press(app, (await app.verification_mail(email)).link, "This was not me")

    assert (await app.me(stranger)).data["email"] is None
    assert (await app.log_in(email)).status == 401
    assert (await app.sign_up(email))["user"]["id"] != stranger["user"]["id"]


async def test_an_old_verification_mail_cannot_take_a_proven_address_away(app):
    email = (await app.sign_up())["user"]["email"]
    link = (await app.verification_mail(email)).link
    owner = await by_link(app, email)

    assert (await press(app, link, "This was not me")).status == 401

    assert (await app.me(owner)).data["email"] == email

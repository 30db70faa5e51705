"""An address that no one has proven gives an established account to no one, and a slip strands no one."""

import asyncio

import pytest

from tests.accounts.steps import NEW_PASSWORD, as_admin_sees, link_phone, member, move, reset, undo
from tests.support.app import PASSWORD
from tests.support.databases import age_project_rows
from tests.support.http import fresh_email
from tests.support.op import Op
from tests.support.pages import Tab, press
from tests.support.passkeys import Authenticator
from tests.support.rest import ok


async def mistyped(app, *, verified=True):
    session = await (member(app) if verified else app.sign_up())
    await app.admin.patch(f"/users/{session['user']['id']}", {"roles": ["staff"]})
    return session, await move(app, session["user"]["email"], confirm=False)


@pytest.mark.parametrize("verified", [True, False])
async def test_the_owner_of_a_mistyped_address_gets_a_new_user_and_the_account_goes_back(app, verified):
    session, typo = await mistyped(app, verified=verified)
    email = session["user"]["email"]

    stranger = await app.sign_in_by_code(typo)

    assert (await as_admin_sees(app, stranger))["roles"] == ["user"]
    assert (await app.log_in(email)).data["user"]["id"] == session["user"]["id"] != stranger["user"]["id"]
    assert await app.mailbox.next(email, "The account now has: an email address")
    assert (await undo(app, email)).status == 200


@pytest.mark.parametrize("intent", ["change_password", "change_email", "change_username"])
async def test_the_owner_of_a_mistyped_address_changes_nothing(app, op, intent):
    _, typo = await mistyped(app)
    new = {"new_password": NEW_PASSWORD, "new_email": fresh_email(), "new_username": "stranger"}

    assert (await op.change(typo, intent, **new)).error == (403, "EMAIL_NOT_VERIFIED")
    assert (await reset(app, typo)).status == 403
    assert (await app.log_in(typo)).status == 200


async def test_the_earlier_address_keeps_opening_the_account_until_the_new_one_is_confirmed(app):
    (first, _), (second, _) = await mistyped(app), await mistyped(app)
    await app.sign_up(first["user"]["email"], "a squatter's own")

    by_code = await app.sign_in_by_code(first["user"]["email"])
    ok(await reset(app, second["user"]["email"]))

    assert by_code["user"]["id"] == first["user"]["id"]
    assert (await app.log_in(second["user"]["email"], NEW_PASSWORD)).data["user"]["id"] == second["user"]["id"]


async def test_two_accounts_that_claim_each_others_earlier_address_both_go_back(app):
    first, second = await member(app), await member(app)
    await move(app, first["user"]["email"], confirm=False)
    await move(app, second["user"]["email"], first["user"]["email"], confirm=False)

    await app.sign_in_by_code(first["user"]["email"])

    for session in (first, second):
        assert (await app.log_in(session["user"]["email"])).data["user"]["id"] == session["user"]["id"]


async def test_an_address_that_an_admin_mistypes_gives_the_account_to_no_one(app):
    session, typo = await member(app), fresh_email()
    await app.admin.patch(f"/users/{session['user']['id']}", {"email": typo})

    assert (await app.sign_in_by_code(typo))["user"]["id"] != session["user"]["id"]
    assert (await app.me(session)).data["email"] == session["user"]["email"]


async def test_a_passkey_user_who_mistypes_their_first_address_keeps_the_account(app, rest):
    guest, device, typo = await app.guest(), Authenticator(rest), fresh_email()
    ok(await device.register(guest["session_token"]))
    await app.link(guest, "email_password", email=typo, password=PASSWORD)

    assert (await app.sign_in_by_code(typo))["user"]["id"] != guest["user"]["id"]
    assert ok(await device.log_in())["user"]["id"] == guest["user"]["id"]


async def test_an_export_keeps_an_account_from_the_owner_of_its_mistyped_address(instance):
    source, target = await instance.new_app(), await instance.new_app()
    session, typo = await mistyped(source)

    await target.admin.post("/users/import", {"users": (await source.admin.get("/users/export")).data["users"]})

    assert (await target.sign_in_by_code(typo))["user"]["id"] != session["user"]["id"]
    assert (await target.log_in(session["user"]["email"])).status == 200


async def test_a_reset_at_an_unconfirmed_address_says_how_to_reach_the_account(app, rest):
    session = await app.sign_up()
    email = session["user"]["email"]
    await link_phone(app, session)
    await app.verification_mail(email)

    refused = await reset(app, email)

    assert (refused.status, refused.json["data"]["reason"]) == (403, "EMAIL_NOT_VERIFIED")
    assert "Nothing was changed" in refused.json["message"]
    assert "a phone number" in refused.json["message"]
    await press(app, (await app.verification_mail(email)).link, "I made this account")
    ok(await reset(app, email))
    assert (await app.log_in(email, NEW_PASSWORD)).data["user"]["id"] == session["user"]["id"]


async def test_whoever_gets_a_new_user_for_an_unconfirmed_address_hears_of_the_other_account(app):
    session = await app.sign_up()
    await link_phone(app, session)

    await app.sign_in_by_code(session["user"]["email"])

    assert await app.mailbox.next(session["user"]["email"], "it opens with: a phone number")


async def client_code(app, email, **fields):
    return await app.post(
        "/client/auth/email-otp/verify", {"email": email, "code": await app.email_code(email), **fields}
    )


async def client_link(app, email, **fields):
    return await app.post("/client/auth/magic-link/verify", {"token": (await app.magic_link(email)).token, **fields})


async def rest_link(app, email, **fields):
    return await app.post("/api/auth/magic-link/confirm", {"token": (await app.magic_link(email)).token, **fields})


async def op_code(app, email, **fields):
    grant_type = "password" if fields else "otp"
    return await Op(app)(
        "signin", grant_type=grant_type, email=email, otp=await Op(app).code(email, "signin"), **fields
    )


@pytest.mark.parametrize("prove", [client_code, client_link, rest_link, op_code])
async def test_an_api_keeps_a_password_that_comes_with_the_proof_and_says_when_it_drops_one(app, prove):
    kept, dropped = [(await app.sign_up())["user"]["email"] for _ in range(2)]

    assert (await prove(app, kept, password="a guess")).status == 401
    replies = [await prove(app, kept, password=PASSWORD), await prove(app, dropped)]

    assert [reply.json.get("data", reply.json).get("password_removed") for reply in replies] == [None, True]
    assert [(await app.log_in(email)).status for email in (kept, dropped)] == [200, 401]


@pytest.mark.parametrize(("button", "status"), [("Keep my password", 200), ("Go on without it", 401)])
async def test_the_code_page_offers_to_keep_the_password(app, button, status):
    email, tab = (await app.sign_up())["user"]["email"], Tab(app)
    await tab.open("/sign-in")
    await tab.press("Email me a code", email=email)
    await tab.press("Continue", code=(await app.mailbox.next(email, "Enter this code")).code)
    await tab.press("Keep my password", password="a guess")
    assert (tab.title, tab.is_signed_in) == ("Enter your password to keep it", False)

    await tab.press(button, password=PASSWORD)

    assert (tab.title, (await app.log_in(email)).status) == ("Your account", status)


async def test_the_link_page_offers_to_keep_the_password(app):
    email, tab = (await app.sign_up())["user"]["email"], Tab(app)
    assert "Enter your password to keep it" in (await tab.open((await app.magic_link(email)).link)).text

    await tab.press("Sign in", password=PASSWORD)

    assert (tab.title, (await app.log_in(email)).data["user"]["email_verified"]) == ("Your account", True)


@pytest.mark.parametrize("sign", ["a login", "an admin's password", "another way in", None])
async def test_after_a_week_the_earlier_address_opens_only_an_account_that_may_be_stranded(instance, sign):
    app = await instance.new_app()
    session, new = await mistyped(app)
    if sign == "another way in":
        await link_phone(app, session)
    await age_project_rows(app, "users", "email_since", 8 * 24 * 3600)
    if sign == "a login":
        assert (await app.log_in(new)).status == 200
    elif sign == "an admin's password":
        await app.admin.patch(f"/users/{session['user']['id']}", {"password": NEW_PASSWORD})

    by_code = await app.sign_in_by_code(session["user"]["email"])

    assert (by_code["user"]["id"] == session["user"]["id"]) is (sign is None)


async def test_a_guest_who_links_the_earlier_address_is_pointed_to_the_account(app):
    session, _ = await mistyped(app)
    email = session["user"]["email"]
    code = await app.email_code(email)

    assert (await app.link(await app.guest(), "email_otp", email=email, code=code)).error == (
        409,
        "EMAIL_ALREADY_LINKED",
    )
    assert (await app.verify_code(email, code)).data["user"]["id"] == session["user"]["id"]


async def test_a_banned_account_does_not_move_back(app):
    session, typo = await mistyped(app)
    email = session["user"]["email"]
    await app.admin.post(f"/users/{session['user']['id']}/ban")

    assert (await app.verify_code(email, await app.email_code(email))).error == (403, "USER_BANNED")
    assert (await as_admin_sees(app, session))["email"] == typo


async def test_proofs_of_both_addresses_at_once_each_get_their_own_user(app):
    for _ in range(4):
        session, typo = await mistyped(app)
        codes = {email: await app.email_code(email) for email in (typo, session["user"]["email"])}

        replies = await asyncio.gather(*(app.verify_code(*pair) for pair in codes.items()))

        assert [reply.data["user"]["id"] == session["user"]["id"] for reply in replies] == [False, True]


async def test_a_projects_own_verification_mail_also_serves_a_new_address(instance):
    app = await instance.new_app(templates={"verify_email": {"default": {"subject": "Hei", "text": "Hei {{ link }}"}}})

    _, typo = await mistyped(app)

    assert (await app.verification_mail(typo)).subject == "Hei"


async def test_the_link_page_warns_that_an_unconfirmed_new_address_gives_a_new_user(app):
    (session, new), tab = await mistyped(app), Tab(app)
    page = (await tab.open((await app.magic_link(new)).link)).text
    assert ("a new, empty account" in page, "stops working" in page) == (True, False)

    await tab.press("Sign in", password=PASSWORD)

    assert (await app.me(session)).data["email_verified"] is True

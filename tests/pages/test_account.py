import pytest

from tests.support.app import PASSWORD
from tests.support.http import fresh_email, fresh_phone
from tests.support.oauth import OAuthClient
from tests.support.pages import Tab
from tests.support.passkeys import Authenticator


@pytest.fixture
async def account(rest):
    return await rest.register()


@pytest.fixture
async def tab(app, account):
    tab = Tab(app)
    await tab.sign_in(account.email)
    return tab


async def test_ways_to_sign_in_are_linked_and_removed_but_for_the_last(app, tab):
    phone, email = fresh_phone(), fresh_email()

    await tab.press("Text me a code", phone=phone)
    await app.texted(phone)
    await tab.press("Confirm", code="wrong")
    await tab.press("Send a new code")
    await tab.press("Confirm", code=await app.texted_code(phone))
    await tab.press("Email me a code", email=email)
    page = await tab.press("Confirm", code=(await app.mailbox.next(email, "code")).code)
    assert (phone in page.text, email in page.text) == (True, True)
    for way in ("password", "email", "phone"):
        await tab.press(f"Remove: {way}")

    assert tab.message == "This is your only way to sign in. Add another one first."


async def test_the_password_is_changed_by_mail_once_the_address_is_confirmed(app, rest, account, tab):
    await tab.press("Change: password")
    assert tab.message == "Confirm your email address first."
    await rest.post("/verify", {"token": (await app.verification_mail(account.email)).token})

    await tab.press("Change: password")
    await tab.open((await app.mailbox.next(account.email, "/reset-password?")).link)
    await tab.press("Set password", password="a brand new one")

    assert (await rest.login(account.email, "a brand new one")).status == 200


async def test_a_change_that_needs_the_second_factor_leads_through_signing_in_again(app, rest, account, tab):
    account.phone = fresh_phone()
    await tab.press("Send a code", factor_phone=account.phone)
    await tab.press("Turn on", code=await rest.code(account, "sms"))

    await tab.press("Turn off: Text messages")
    assert tab.title == "Sign in again"
    await tab.press("Sign in", password=PASSWORD)
    await tab.press("Text me a code")
    await tab.press("Continue", code=await rest.code(account, "sms"))
    await tab.press("Turn off: Text messages")

    assert tab.message == "That second step is off."


async def test_passkeys_are_renamed_and_removed(rest, account, tab):
    await Authenticator(rest).register(account.token)
    await tab.open("/account")

    await tab.press("Save name", name="Desk")
    await tab.press("Remove: Desk")

    assert (await rest.get("/passkeys", token=account.token)).json == []


async def test_other_sessions_and_apps_are_shut_out(app, rest, account, tab):
    client = await OAuthClient.register(app)
    tokens = await client.tokens(account.token)
    await tab.open("/account")

    await tab.press("Remove: Wiki")
    await tab.press(next(button for button in tab.buttons if button.startswith("End session")))
    assert (await rest.get("/me", token=account.token)).status == 401
    later = (await rest.login(account.email)).json["token"]
    await tab.open("/account")
    await tab.press("Sign out all other devices")

    assert (await rest.get("/me", token=later)).status == 401
    assert (await client.is_active(tokens["access_token"]), tab.title) == (False, "Your account")


async def test_the_account_is_deleted_after_a_second_press(rest, account, tab):
    await tab.follow("Delete account…")
    assert (await rest.login(account.email)).status == 200
    await tab.press("Delete my account")

    assert ((await rest.login(account.email)).status, tab.is_signed_in) == (401, False)

import re
from urllib.parse import urlencode
from uuid import uuid4

import pyotp
import pytest
from playwright.async_api import expect

from tests.support.app import PASSWORD, claims_of
from tests.support.browser import arrive, mailed, press
from tests.support.http import fresh_email, fresh_phone
from tests.support.oauth import OAuthClient, query_of
from tests.support.op import Op
from tests.support.rest import Account

pytestmark = pytest.mark.slow

PROVIDER = {"enabled": True, "client_id": "unused", "client_secret": "unused"}
NO_AUTOFILL = "PublicKeyCredential.isConditionalMediationAvailable = async () => !sessionStorage.noAutofill"


@pytest.fixture(scope="module")
async def shop(site):
    oauth = {"google": PROVIDER, "github": PROVIDER}
    shop = await site.new_app("Trailhead", brand_color="#0f766e", oauth=oauth, allowed_origins=["localhost"])
    shop.pages = f"{site.public_url}/projects/{shop.id}"
    return shop


async def fill(page, **fields):
    for name, value in fields.items():
        await page.fill(f"#{name}", value)
    await page.keyboard.press("Enter")


@pytest.fixture
def see(page, inspect):
    async def run(title, name):
        await arrive(page, title)
        await page.wait_for_load_state()
        await inspect(page, f"hosted-{name}")

    return run


async def sign_up(page, shop, **fields):
    await page.goto(f"{shop.pages}/sign-up")
    await fill(page, email=(email := fresh_email()), password=PASSWORD, **fields)
    await arrive(page, "Your account")
    return email


async def test_a_magic_link_goes_from_the_inbox_to_the_app(page, shop, site, see):
    email, start = fresh_email(), f"{shop.pages}/sign-in?redirect_to={site.public_url}/health"
    await page.goto(start)
    await see("Sign in", "sign-in")

    await page.fill("#email", email)
    await press(page, "Email me a link")
    await see("Check your email", "mail-sent")
    await page.goto(link := await mailed(shop, email, r"\S+/auth/verify\S+"))
    await see("Sign in", "magic-link")
    await press(page, "Sign in")
    await page.wait_for_url("**/health#*")

    token = re.search("#token=([^&]+)", page.url)[1]
    assert (await shop.me({"session_token": token})).data["email"] == email
    await page.goto(start)
    await see("Continue to Trailhead", "continue")
    await page.goto(link)
    await see("That did not work", "error")


async def test_totp_is_enrolled_and_then_asked_for(page, shop, see):
    account = Account(await sign_up(page, shop), {})

    await press(page, "Set up: Authenticator app")
    await fill(page, code="wrong")
    await expect(page.get_by_role("alert")).to_contain_text("The code is wrong")
    await see("Set up an authenticator", "enrol-totp")
    account.secret = (await page.inner_text("#secret")).replace(" ", "")
    assert pyotp.parse_uri(await page.get_attribute("a[href^=otpauth]", "href")).secret == account.secret
    await fill(page, code=account.totp())
    await press(page, "Get new codes: backup codes")
    await arrive(page, "Sign in again")
    await fill(page, password=PASSWORD)
    await see("One more step", "second-step")
    await fill(page, code=account.totp())
    await press(page, "Get new codes: backup codes")
    await see("Your backup codes", "backup-codes")

    await expect(page.get_by_role("listitem")).to_have_count(10)


async def test_a_passkey_signs_in_by_button_and_by_autofill(page, shop, see):
    await page.add_init_script(NO_AUTOFILL)
    devtools = await page.context.new_cdp_session(page)
    await devtools.send("WebAuthn.enable")
    traits = dict.fromkeys(("hasResidentKey", "hasUserVerification", "isUserVerified"), True)
    options = {"protocol": "ctap2", "transport": "internal", **traits}
    await devtools.send("WebAuthn.addVirtualAuthenticator", {"options": options})
    email = await sign_up(page, shop)

    await press(page, "Add a passkey")
    await expect(page.get_by_role("status")).to_have_text("Your passkey is added.")
    await see("Your account", "account")
    await press(page, "Add a passkey")
    await expect(page.get_by_role("alert")).to_contain_text("already has a passkey")
    await page.evaluate("sessionStorage.noAutofill = 1")
    await press(page, "Sign out")
    await press(page, "Sign in with a passkey")
    await expect(page.get_by_text(f"Signed in as {email}")).to_be_visible()
    await page.evaluate("sessionStorage.clear()")
    # The virtual authenticator picks the offered passkey by itself.
    async with page.expect_response(lambda reply: "/sign-in/passkey" in reply.url and reply.status == 303):
        await press(page, "Sign out")

    await expect(page.get_by_text(f"Signed in as {email}")).to_be_visible()


async def test_on_an_ip_address_the_page_points_to_localhost(page, shop):
    await page.goto(f"{shop.hosted.base_url}/sign-in?next=account")

    await page.get_by_role("link", name="Open this page on localhost").click()

    await expect(page.get_by_role("button", name="Sign in with a passkey")).to_be_visible()
    assert page.url == f"{shop.pages}/sign-in?next=account"


async def test_an_oidc_client_signs_a_user_in_with_consent(page, shop, site, see):
    callback, email = f"{site.public_url}/health", fresh_email()
    client = await OAuthClient.register(shop, redirect_uris=[callback])
    parameters = client.parameters(redirect_uri=callback, scope="openid profile email notes")

    await page.goto(f"{shop.pages}/oauth/authorize?{urlencode(parameters)}")
    await press(page, "Create an account")
    await see("Create an account", "sign-up")
    await fill(page, email=email, password=PASSWORD)
    await see("Allow Wiki?", "consent")
    await press(page, "Allow")
    await page.wait_for_url("**/health?*")

    tokens = (await client.exchange(query_of(page.url)["code"], redirect_uri=callback)).json
    assert claims_of(tokens["id_token"])["email"] == email


async def test_a_name_with_a_script_tag_stays_text(page, shop, see):
    name = '"><script>document.title = "ran"</script>'
    await page.goto(f"{shop.pages}/sign-in/phone")
    await see("Continue with your phone", "phone")
    await fill(page, phone=(phone := fresh_phone()))
    await see("Enter your code", "code")
    await fill(page, code=await shop.texted_code(phone))

    await fill(page, display_name=name)

    await expect(page.get_by_role("status")).to_have_text("Saved.")
    await expect(page.locator("#display_name")).to_have_value(name)
    await expect(page.locator("script:not([src])")).to_have_count(0)


async def test_the_other_pages_of_an_account_are_accessible(page, shop, see):
    email = await sign_up(page, shop)

    await press(page, "Set up: Email codes")
    await see("Enter your code", "enrol-code")
    await press(page, "Back to your account")
    await page.get_by_text("Add a number").click()
    await fill(page, phone=fresh_phone())
    await see("Enter your code", "link-code")
    await page.goto(f"{shop.pages}/account/delete")
    await see("Delete your account?", "delete")
    await page.goto(await mailed(shop, email, r"\S+/verify-email\S+"))
    await see("Is this your account?", "verify-email")
    await press(page, "I made this account")
    await see("Your address is confirmed", "notice")
    await page.goto(f"{shop.pages}/forgot-password")
    await see("Forgot your password?", "forgot-password")
    await fill(page, email=email)
    await arrive(page, "Check your email")
    await page.goto(await mailed(shop, email, r"\S+/reset-password\S+"))
    await see("Set a password", "reset-password")


async def test_the_page_that_undoes_a_change_of_address_is_accessible(page, shop, see):
    email = (await shop.sign_up())["user"]["email"]
    await shop.post("/api", {"op": "auth.send_otp", "email": email, "intent": "change_email"})
    code = await mailed(shop, email, r"Enter this code\D+\d{6}")
    moved = {"otp": code[-6:], "intent": "change_email", "new_email": fresh_email()}
    assert (await Op(shop)("update_account", email=email, **moved)).status == 200
    await page.goto(await mailed(shop, email, r"\S+/undo-email-change\S+"))
    await see("Undo the change of address?", "undo-email-change")


async def test_the_gateways_own_error_page_is_accessible(page, site, see):
    reply = await page.goto(f"{site.public_url}/projects/{uuid4()}/sign-in")

    assert (reply.status, await page.inner_text("p")) == (404, "There is no such project.")
    await see("That did not work", "gateway-error")


async def test_an_owner_keeps_their_password_and_chooses_what_an_undo_drops(page, shop, see):
    email, new, phone = fresh_email(), fresh_email(), fresh_phone()
    session = await shop.sign_up(email)
    await page.goto(f"{shop.pages}/sign-in")
    await page.fill("#email", email)
    await press(page, "Email me a code")
    await fill(page, code=await mailed(shop, email, r"\b\d{6}\b"))
    await see("Enter your password to keep it", "keep-password")
    await fill(page, password=PASSWORD)
    await arrive(page, "Your account")
    await shop.admin.patch(f"/users/{session['user']['id']}", {"email": new})
    await shop.link(session, "sms_otp", phone=phone, code=await shop.sms_code(phone))

    await page.goto(await mailed(shop, email, r"\S+/undo-email-change\S+"))
    await see("Undo the change of address?", "undo-with-choices")
    await page.get_by_label("Keep a phone number").check()
    await press(page, "Undo the change")

    await see("The change is undone", "undone")
    assert (await shop.log_in(email)).data["user"]["phone"] == phone
    await shop.post("/api/auth/password-reset", {"email": email})
    await page.goto(await mailed(shop, email, r"\S+/reset-password\S+"))
    await see("Set a password", "reset-with-choices")

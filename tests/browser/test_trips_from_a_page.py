"""A web app on /gatelatch.js, which finishes whatever sign-in comes back to it."""

import json
import re

import pytest
from aiohttp import web
from playwright.async_api import expect

from tests.support.app import PASSWORD
from tests.support.http import fresh_email
from tests.support.servers import LocalServer

pytestmark = pytest.mark.slow

PAGE = """<!doctype html><html lang="en"><title>App</title><output></output>
<script type="module">
import {configure} from "URL/gatelatch.js";
window.auth = configure({clientKey: KEY});
const error = await auth.signInFromRedirect().then(() => "", (error) => error.code);
document.querySelector("output").textContent = `${error} ${(await auth.getSession())?.user.email ?? "no member"}`;
</script>"""


class WebApp(LocalServer):
    async def handle(self, _):
        text = PAGE.replace("URL", self.project.instance.public_url).replace("KEY", json.dumps(self.project.client_key))
        return web.Response(text=text, content_type="text/html")


@pytest.fixture(scope="module")
async def web_app(site):
    async with WebApp() as server:
        server.project = await site.new_app("Shop", oauth_redirect_url=f"{server.url}/home")
        server.pages = f"{site.public_url}/projects/{server.project.id}"
        yield server


async def shows(page, text):
    await expect(page.locator("output")).to_have_text(text)


async def sign_in(page, email, button="Sign in"):
    await page.get_by_label("Email").fill(email)
    await page.get_by_label("Password", exact=True).fill(PASSWORD)
    await page.get_by_role("button", name=button, exact=True).click()


async def mailed_link(project, email, path):
    while path not in (text := await project.texted(email)):
        pass
    return re.search(r"http\S+", text)[0]


async def test_a_guest_signs_up_on_the_hosted_page_and_visits_the_account_page(page, web_app, inspect):
    await page.goto(f"{web_app.url}/cart?item=7#top")
    await shows(page, "no member")
    guest, email = await page.evaluate("auth.me()"), fresh_email()

    await page.evaluate("void auth.signInWithRedirect({page: 'sign_up'})")
    await sign_in(page, email, "Create account")

    await shows(page, email)
    assert (page.url, (await page.evaluate("auth.me()"))["id"]) == (f"{web_app.url}/cart?item=7#top", guest["id"])
    await page.evaluate("void auth.openAccountPage()")
    await expect(page.get_by_text(f"Signed in as {email}")).to_be_visible()
    await inspect(page, "account-from-app")
    await page.get_by_role("link", name="Back to Shop").click()
    await shows(page, email)


@pytest.mark.parametrize("way", ["invite", "reset", "link from another browser", "plain link"])
async def test_a_sign_in_that_the_app_did_not_begin_ends_signed_in(page, chromium, web_app, way):
    project, email = web_app.project, fresh_email()
    if way == "invite":
        await project.admin.post("/users/invite", {"email": email})
    else:
        await project.admin.post("/users", {"email": email, "email_verified": True, "password": PASSWORD})
    if way == "reset":
        await project.post("/client/auth/password/reset/request", {"email": email})

    if way == "link from another browser":
        async with await chromium.new_context() as other:
            first = await other.new_page()
            await first.goto(web_app.url)
            await shows(first, "no member")
            await first.evaluate("void auth.signInWithRedirect()")
            await first.get_by_label("Email").fill(email)
            await first.get_by_role("button", name="Email me a link").click()
            await page.goto(await mailed_link(project, email, "/auth/verify"))
        await page.get_by_role("button", name="Sign in").click()
    elif way == "plain link":
        await page.goto(f"{web_app.pages}/sign-in?redirect_to={web_app.url}/home")
        await sign_in(page, email)
    else:
        await page.goto(await mailed_link(project, email, "/reset-password"))
        await page.get_by_label("New password").fill(PASSWORD)
        await page.get_by_role("button", name="Set password").click()
        await page.get_by_role("link", name="Sign in").click()
        await sign_in(page, email)

    await shows(page, email)
    assert page.url == f"{web_app.url}/home"


async def test_a_strangers_tokens_in_a_link_are_not_adopted(page, web_app):
    stranger = await web_app.project.sign_up()

    await page.goto(f"{web_app.url}/#token={stranger['session_token']}&refreshToken={stranger['refresh_token']}")

    await shows(page, "INVALID_STATE no member")


async def test_a_guest_becomes_a_member_with_a_passkey_and_signs_in_with_it(page, web_app):
    devtools = await page.context.new_cdp_session(page)
    await devtools.send("WebAuthn.enable")
    abilities = dict.fromkeys(("hasResidentKey", "hasUserVerification", "isUserVerified"), True)
    options = {"protocol": "ctap2", "transport": "internal", **abilities}
    await devtools.send("WebAuthn.addVirtualAuthenticator", {"options": options})
    await page.goto(web_app.url.replace("127.0.0.1", "localhost"))
    await shows(page, "no member")
    guest = await page.evaluate("auth.me()")

    passkey = await page.evaluate("auth.registerPasskey().then(({id}) => auth.renamePasskey(id, 'Laptop'))")

    assert (await page.evaluate("auth.getSession()"))["user"]["is_anonymous"] is False
    assert (await page.evaluate("auth.logout().then(() => auth.signInWithPasskey())"))["user"]["id"] == guest["id"]
    assert [one["name"] for one in await page.evaluate("auth.listPasskeys()")] == ["Laptop"]
    removal = "id => auth.removePasskey(id).catch((error) => error.code)"
    assert await page.evaluate(removal, passkey["id"]) == "LAST_IDENTIFIER"

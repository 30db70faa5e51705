import asyncio
import json
import re
import subprocess
from pathlib import Path

import pytest
from aiohttp import web
from playwright.async_api import expect

from gatelatch_gateway.browser.routes import browser_routes
from gatelatch_runtime.config import load_config
from tests.support.app import PASSWORD, claims_of
from tests.support.http import fresh_email, fresh_phone
from tests.support.npm import install_packages
from tests.support.oauth import query_of
from tests.support.rest import Rest
from tests.support.servers import LocalServer

pytestmark = pytest.mark.slow

FOLDER = Path(__file__).parent
CONFIGURE = """async ([url, clientKey]) => {
    window.module = await import(`${url}/gatelatch.js`);
    window.auth = module.configure({clientKey, ...OPTIONS});
    window.events = [];
    auth.onAuthStateChange((event) => events.push(event));
}"""
NO_WEB_LOCKS = "delete Navigator.prototype.locks"
# Reads see another tab's write 300 ms late.
LAGGING_STORAGE = """{
    const {getItem, setItem} = Storage.prototype, seen = new Map();
    Storage.prototype.setItem = function (key, value) { seen.set(key, value); setItem.call(this, key, value); };
    Storage.prototype.getItem = function (key) {
        if (!seen.has(key)) seen.set(key, getItem.call(this, key));
        return seen.get(key);
    };
    addEventListener("storage", ({key}) => setTimeout(() => seen.delete(key), 300));
}"""


class BlankPage(LocalServer):
    async def handle(self, _):
        return web.Response(text="<!doctype html><title>App</title>", content_type="text/html")


@pytest.fixture(scope="module")
async def project(site, id_tokens):
    return await site.new_app(allowed_origins=["127.0.0.1"], **id_tokens.settings)


@pytest.fixture(scope="module")
async def load(site, project):
    """Opens an app on another origin than the gateway's, with a client in `auth`."""
    async with BlankPage() as app_server:

        async def run(page, options="{}", fragment=""):
            await page.goto(f"{app_server.url}/app?kept=1{fragment}")
            await page.evaluate(CONFIGURE.replace("OPTIONS", options), [site.url, project.client_key])
            return page

        yield run


def posts_of(page):
    """The last part of the path of every POST that any tab sends from now on."""
    sent = []
    page.context.on("request", lambda one: one.method == "POST" and sent.append(one.url.rpartition("/")[2]))
    return sent


def failure(page, call, argument=None):
    caught = "error => error instanceof module.GatelatchError ? {...error} : String(error)"
    return page.evaluate(f"it => (async () => {call})().then(() => null, {caught})", argument)


async def come_back(page, load, fragment):
    """Leave for the hosted page, and return as it would, with this fragment."""
    async with page.expect_navigation(url="**/sign-in?*"):
        await page.evaluate("void auth.signInWithRedirect()")
    state = query_of(query_of(page.url)["redirect_to"])["gatelatch_state"]
    await load(page, fragment=f"&gatelatch_state={state}#{fragment}")


def pass_time(page, minutes):
    return page.evaluate("ms => { const now = Date.now; Date.now = () => now() + ms }", minutes * 60_000)


def sign_up(page, email):
    return page.evaluate("it => auth.signUpWithEmail(...it)", [email, PASSWORD])


async def mailed_code(project, email):
    return re.search(r"\b\d{6}\b", await project.texted(email))[0]


@pytest.mark.parametrize("browser", ["", LAGGING_STORAGE, NO_WEB_LOCKS], ids=["plain", "lagging", "no locks"])
async def test_two_tabs_make_one_guest_and_share_one_refresh(page, load, browser):
    await page.context.add_init_script(browser)
    tabs = [await load(page), await load(await page.context.new_page())]
    sent = posts_of(page)

    def in_both():
        return asyncio.gather(*(tab.evaluate("Promise.all([auth.me(), auth.me()])") for tab in tabs))

    ids = {user["id"] for users in await in_both() for user in users}
    for tab in tabs:
        await pass_time(tab, 20)
    ids |= {user["id"] for users in await in_both() for user in users}

    assert len(ids) == 1
    assert sent == ["anonymous", "refresh"]
    assert [await tab.evaluate("events") for tab in tabs] == [["signed_in", "refreshed"]] * 2


async def test_tabs_follow_each_others_sign_in_and_sign_out_and_hear_nothing_of_linking(page, load, project):
    other = await load(await page.context.new_page())
    await load(page)
    session = await page.evaluate("auth.signInAnonymously()")
    await other.wait_for_function("events.length === 1")
    await page.evaluate("it => auth.linkEmailPassword(...it)", [fresh_email(), PASSWORD])

    assert await other.evaluate("auth.logout()") is True

    await page.wait_for_function("events.length > 1")
    assert [await tab.evaluate("events") for tab in (page, other)] == [["signed_in", "signed_out"]] * 2
    assert (await project.refresh(session["refreshToken"])).status == 401


async def test_a_guest_whose_token_is_old_keeps_the_id_through_a_reload_and_a_sign_up(page, load):
    guest = await (await load(page)).evaluate("auth.me()")
    await pass_time(await load(page), 20)
    sent = posts_of(page)

    user = (await sign_up(page, fresh_email()))["user"]

    assert (user["id"], user["is_anonymous"], sent) == (guest["id"], False, ["refresh", "signup"])


async def test_a_401_is_retried_once_after_a_refresh(page, load):
    await (await load(page)).evaluate("auth.signInAnonymously()")
    sent = posts_of(page)
    await page.evaluate("""() => {
        const key = localStorage.key(0), record = JSON.parse(localStorage[key]);
        record.session.sessionToken += "x";
        localStorage[key] = JSON.stringify(record);
    }""")

    user = await page.evaluate("auth.updateProfile({display_name: 'Ada'})")

    assert (user["display_name"], sent) == ("Ada", ["refresh"])
    assert (await page.evaluate("auth.getSession()"))["user"] == user


async def test_an_outage_keeps_the_session_and_a_refused_refresh_ends_it(page, load, project):
    session = await (await load(page)).evaluate("auth.signInAnonymously()")
    await page.context.set_offline(True)
    await pass_time(page, 14.5)
    assert await page.evaluate("auth.getAccessToken()") == session["sessionToken"]
    await pass_time(page, 1)
    assert (await failure(page, "auth.me()"))["code"] == "NETWORK_ERROR"
    await page.context.set_offline(False)
    await page.route("**/refresh", lambda route: route.fulfill(status=403, body="<h1>Blocked</h1>"), times=1)
    assert (await failure(page, "auth.me()"))["code"] == "UNEXPECTED_REPLY"
    assert await page.evaluate("auth.getSession()") == session

    await project.post("/client/auth/logout", {"refresh_token": session["refreshToken"]})

    assert (await failure(page, "auth.me()"))["code"] == "INVALID_TOKEN"
    assert await page.evaluate("[events, localStorage.length]") == [["signed_in", "signed_out"], 0]


async def test_a_guest_outlasts_a_time_in_which_the_project_is_turned_off(page, load, site):
    app = await site.new_app()
    guest = await (await load(page, f"{{clientKey: '{app.client_key}'}}")).evaluate("auth.me()")

    await app.configure(enabled=False)
    assert (await failure(page, "auth.refresh()"))["code"] == "METHOD_DISABLED"
    await app.configure(enabled=True)

    assert (await page.evaluate("auth.me()"))["id"] == guest["id"]


async def test_errors_have_a_code_and_details(page, load, project):
    await load(page, "{autoAnonymousSession: false}")
    sent = posts_of(page)
    assert (await failure(page, "auth.me()"))["code"] == "NOT_SIGNED_IN"
    for call, field in {
        "auth.requestSmsOtp('415 555 0123')": "phone",
        "auth.beginMfa('token', '../other')": "factor",
        "auth.finishMfa(undefined, '123456')": "mfaToken",
        "module.configure({clientKey: it})": "clientKey",
    }.items():
        assert (await failure(page, call, project.secret_key))["details"] == {"field": field}
    assert sent == []

    owner = (await project.sign_up())["user"]
    await page.evaluate("auth.signInAnonymously()")
    error = await failure(page, "auth.linkEmailPassword(...it)", [owner["email"], PASSWORD])

    assert (error["status"], error["code"]) == (409, "EMAIL_ALREADY_LINKED")
    assert error["details"]["conflicting_user_id"] == owner["id"]


@pytest.mark.parametrize(
    "trouble",
    [
        "Object.defineProperty(window, 'localStorage', {get() { throw new Error('blocked') }})",
        "Storage.prototype.setItem = () => { throw new Error('full') }",
        "localStorage['gatelatch:PROJECT'] = '{\"session\": {\"user\": 5'",
    ],
    ids=["blocked", "full", "damaged"],
)
async def test_it_works_whatever_is_wrong_with_storage(page, load, project, trouble):
    await page.add_init_script(trouble.replace("PROJECT", project.id.replace("-", "")))
    guest = await (await load(page)).evaluate("auth.me()")

    assert (await page.evaluate("auth.refresh()"))["user"]["id"] == guest["id"]


async def test_a_storage_that_fills_up_keeps_the_guest_whose_token_is_unspent(page, load):
    guest = await (await load(page)).evaluate("auth.me()")
    await page.evaluate("() => { Storage.prototype.setItem = () => { throw new Error('full') } }")

    await page.evaluate("auth.updateProfile({display_name: 'Ada'})")

    assert (await (await load(page)).evaluate("auth.me()"))["id"] == guest["id"]


async def test_an_apps_own_async_storage_takes_the_place_of_local_storage(page, load):
    methods = "getItem: async k => kept[k], setItem: async (k, v) => kept[k] = v, removeItem: async k => delete kept[k]"
    await load(page, f"(window.kept = {{}}, {{storage: {{{methods}}}}})")

    token = await page.evaluate("auth.getAccessToken()")

    assert token in await page.evaluate("Object.values(kept)[0]")
    assert await page.evaluate("localStorage.length") == 0


async def test_a_linked_number_and_a_magic_link_lead_back_to_the_same_user(page, load, project):
    phone, email = fresh_phone(), fresh_email()
    guest = await (await load(page)).evaluate("auth.me()")
    await page.evaluate("it => auth.requestMagicLink(it)", email)
    await page.evaluate("it => auth.verifyMagicLink(it)", re.search(r"token=([\w-]+)", await project.texted(email))[1])
    await page.evaluate("it => auth.linkSmsOtp(...it)", [phone, await project.sms_code(phone)])
    await page.evaluate("it => auth.logout().then(() => auth.requestSmsOtp(it))", phone)

    session = await page.evaluate("it => auth.verifySmsOtp(...it)", [phone, await project.texted_code(phone)])

    assert session["user"]["id"] == guest["id"]
    assert "sms_otp" in [one["provider"] for one in await page.evaluate("auth.identifiers()")]
    assert (await page.evaluate("auth.unlink('sms_otp')"))["phone"] is None


async def test_a_guest_keeps_the_id_through_google_and_a_linked_apple_account(page, load, id_tokens):
    guest, apple = await (await load(page)).evaluate("auth.me()"), id_tokens.token("apple")
    await page.evaluate("it => auth.signInWithGoogle(it)", id_tokens.token("google"))
    await page.evaluate("it => auth.linkAccount('apple', it).then(auth.logout)", apple)

    assert (await page.evaluate("it => auth.signInWithApple(it)", apple))["user"]["id"] == guest["id"]


async def test_a_second_factor_finishes_a_sign_in_by_password_or_by_redirect(page, load, project):
    account = await Rest(project).enrolled("totp")
    required = await failure(await load(page), "auth.signInWithEmail(...it)", [account.email, PASSWORD])
    token = required["details"]["mfa_token"]
    await come_back(page, load, f"mfa_pending=true&mfa_token={token}")
    redirected = await failure(page, "auth.signInFromRedirect()")
    assert (redirected["code"], redirected["details"]) == ("MFA_REQUIRED", {"mfa_token": token, "factors": ["totp"]})
    challenge = await page.evaluate("it => auth.beginMfa(it, 'totp')", token)
    assert (await failure(page, "auth.finishMfa(it, 'wrong')", challenge))["code"] == "INVALID_CODE"

    session = await page.evaluate("it => auth.finishMfa(...it)", [challenge, account.totp()])

    assert (session["user"]["id"], claims_of(session["sessionToken"])["aal"]) == (account.id, "aal2")


async def test_a_fragment_is_adopted_only_if_this_browser_asked_for_it_and_is_cleared(page, load, project):
    account = await Rest(project).register()
    tokens = f"token={account.token}&refreshToken={account.session['refreshToken']}"
    await load(page, fragment=f"&gatelatch_state=forged#{tokens}")
    assert (await failure(page, "auth.signInFromRedirect()"))["code"] == "INVALID_STATE"
    await come_back(page, load, tokens)
    assert await page.evaluate("auth.getSession()") is None
    await page.context.set_offline(True)
    assert (await failure(page, "auth.signInFromRedirect()"))["code"] == "NETWORK_ERROR"
    assert (await page.evaluate("location.href")).endswith("/app?kept=1")
    await page.context.set_offline(False)

    assert (await page.evaluate("auth.signInFromRedirect()"))["user"]["id"] == account.id

    await come_back(page, load, "error=access_denied&error_description=No")
    assert (await failure(page, "auth.signInFromRedirect()"))["code"] == "ACCESS_DENIED"
    await page.evaluate("location.hash = 'pricing'")
    assert await page.evaluate("async () => [await auth.signInFromRedirect(), location.hash]") == [None, "#pricing"]


async def test_a_sign_in_that_the_first_release_began_is_finished(page, load, project):
    account = await Rest(project).register()
    await page.add_init_script(f"localStorage['gatelatch:{project.id.replace('-', '')}:state'] = '1-2-3-4'")

    await load(page, fragment=f"&gatelatch_state=1-2-3-4#token=a&refreshToken={account.session['refreshToken']}")

    assert (await page.evaluate("auth.signInFromRedirect()"))["user"]["id"] == account.id


async def test_the_declarations_type_check_and_name_what_the_module_has(page, load, site, tmp_path):
    exports, methods = await (await load(page)).evaluate("[Object.keys(module), Object.keys(auth)]")
    session = await page.evaluate("auth.signInAnonymously()")
    (tmp_path / "gatelatch.d.ts").write_text(await (await page.request.get(f"{site.url}/gatelatch.d.ts")).text())
    (tmp_path / "sample.ts").write_text(f"""
        import * as gatelatch from "./gatelatch.js";
        const names: Record<keyof typeof gatelatch, 0> = {json.dumps(dict.fromkeys(exports, 0))};
        const methods: Record<keyof gatelatch.Auth, 0> = {json.dumps(dict.fromkeys(methods, 0))};
        const sent = {json.dumps(session)};
        const session: gatelatch.Session = sent;
        const auth = gatelatch.configure({{clientKey: "gl_ck_", storage: sessionStorage}});
        auth.onAuthStateChange((event, now) => event === "signed_in" && now?.user.email);
        auth.signInWithEmail("a@example.com", "secret").catch(async (error: unknown) => {{
            if (error instanceof gatelatch.GatelatchError && error.details.mfa_token)
                await auth.finishMfa(await auth.beginMfa(error.details.mfa_token, "totp"), "123456");
        }});
        // @ts-expect-error
        auth.linkAccount("email", "token");
    """)
    compiler = [install_packages(FOLDER), FOLDER / "node_modules/typescript/bin/tsc"]
    command = [*compiler, "--strict", "--noEmit", "--skipDefaultLibCheck", "--lib", "es2022,dom", "sample.ts"]

    checked = await asyncio.to_thread(subprocess.run, command, cwd=tmp_path, capture_output=True, text=True)

    assert (checked.returncode, checked.stdout) == (0, "")


async def start_demo(page):
    await page.get_by_role("button", name="Start as a guest").click()
    await expect(page.locator("#kind")).to_have_text("Guest")
    return await page.locator("#user-id").inner_text()


async def test_the_demos_guest_keeps_the_id_with_a_password(page, site, inspect):
    await page.goto(f"{site.url}/demo")
    guest_id, email = await start_demo(page), fresh_email()
    await page.locator("#password-email").fill(email)
    await page.get_by_label("Password").fill("short")
    await page.keyboard.press("Enter")
    await expect(page.get_by_role("alert")).to_contain_text("password")
    await inspect(page, "demo-guest")

    await page.get_by_label("Password").fill(PASSWORD)
    await page.keyboard.press("Enter")

    await expect(page.get_by_role("status")).to_contain_text("the id that you had as a guest")
    assert (await site.demo_app().log_in(email)).data["user"]["id"] == guest_id
    await inspect(page, "demo-user")
    await page.get_by_role("button", name="Sign out").click()
    await expect(page.get_by_text("No one is signed in")).to_be_visible()
    await inspect(page, "demo-start")


async def test_the_demos_guest_keeps_the_id_with_a_code_and_a_name_stays_text(page, site):
    await page.goto(f"{site.url}/demo")
    guest_id, email, name = await start_demo(page), fresh_email(), "<script>alert(1)</script>"
    await site.demo_app().admin.patch(f"/users/{guest_id}", {"display_name": name})
    await expect(page.get_by_text("printed in the terminal")).to_be_visible()
    await page.locator("#code-email").fill(email)
    await page.get_by_role("button", name="Send a code").click()

    await page.get_by_label("Code for").fill(await mailed_code(site.demo_app(), email))
    await page.keyboard.press("Enter")

    await expect(page.locator("#kind")).to_have_text("Full user")
    assert [await page.locator(part).inner_text() for part in ("#user-id", "#name")] == [guest_id, name]


async def test_the_demo_is_in_the_banner_and_shows_no_secret_and_sends_no_cors(site):
    async with site.session.get(f"{site.url}/demo") as reply:
        html = await reply.text()

    assert f"{site.url}/demo" in site.output
    assert site.info["client_key"] in html
    assert site.info["secret_key"] not in html
    assert site.info["developer"]["password"] not in html
    assert "Access-Control-Allow-Origin" not in reply.headers


def test_a_production_configuration_has_the_client_and_no_demo():
    config = load_config({"GATELATCH_MASTER_KEY": "k" * 32, "GATELATCH_PUBLIC_URL": "https://auth.example.com"})

    assert {path for route in browser_routes(config) for path in route.paths} == {"/gatelatch.js", "/gatelatch.d.ts"}

from urllib.parse import parse_qsl, urlencode

import pytest

from tests.social.browser import fragment
from tests.support.app import PASSWORD, claims_of
from tests.support.http import fresh_email
from tests.support.oauth import CALLBACK, OAuthClient, query_of
from tests.support.pages import Tab
from tests.support.rest import Rest

TARGET = "https://app.example.com/next?a=1&b=x%26y"
START = f"/sign-in?{urlencode({'redirect_to': TARGET})}"
AGAIN = "/sign-in?next=account&again=1"


@pytest.fixture(scope="session")
async def shop(instance):
    return await instance.new_app(
        allowed_origins=["https://app.example.com"],
        oauth_redirect_url="https://app.example.com/home",
        magic_link_redirect_base_url="https://app.example.com",
    )


@pytest.fixture(scope="session")
async def client(shop):
    return await OAuthClient.register(shop)


@pytest.fixture
async def account(shop):
    return await Rest(shop).register()


def handed_over(tab):
    url, _, fragment = tab.location.partition("#")
    return url, claims_of(dict(parse_qsl(fragment))["token"])


def authorize(tab, client, **given):
    return tab.open(f"/oauth/authorize?{urlencode(client.parameters(**given))}")


async def test_the_destination_survives_a_mistake_and_the_second_factor(shop):
    account, tab = await Rest(shop).enrolled("totp"), Tab(shop)
    await tab.open(START)

    await tab.press("Sign in", email=account.email, password="wrong")
    await tab.press("Sign in", password=PASSWORD)
    await tab.press("Continue", code=account.totp())

    url, claims = handed_over(tab)
    assert (url, claims["sub"], claims["aal"]) == (TARGET, account.id, "aal2")


async def test_a_magic_link_lands_here_and_keeps_the_destination_in_its_own_browser(shop):
    for in_same_browser, expected in ((True, TARGET), (False, "https://app.example.com/home")):
        tab, email = Tab(shop), fresh_email()
        await tab.open(START)
        await tab.press("Email me a link", email=email)
        link = (await shop.mailbox.next(email, "auth/verify?")).link
        tab = tab if in_same_browser else Tab(shop)

        assert link.startswith(shop.hosted.base_url)
        await tab.open(link)
        await tab.press("Sign in")
        assert handed_over(tab)[0] == expected


async def test_the_destination_survives_a_password_reset(shop, account):
    tab = Tab(shop)
    await tab.open(START)

    await tab.follow("Forgot password?")
    await tab.press("Send the link", email=account.email)
    await tab.open((await shop.mailbox.next(account.email, "/reset-password?")).link)
    await tab.press("Set password", password="a brand new one")
    await tab.follow("Sign in")
    await tab.press("Sign in", email=account.email, password="a brand new one")

    assert handed_over(tab)[0] == TARGET


async def test_the_destination_survives_a_required_verification(instance):
    app = await instance.new_app(allowed_origins=["app.example.com"], verify_email_on_signup=True)
    tab, email = Tab(app), fresh_email()
    await tab.open(START)

    await tab.follow("Create an account")
    await tab.press("Create account", email=email, password=PASSWORD)
    assert (tab.title, tab.is_signed_in) == ("Check your email", False)
    await tab.open((await app.verification_mail(email)).link)
    await tab.press("I made this account")
    await tab.follow("Continue")
    await tab.press("Sign in", email=email, password=PASSWORD)

    assert handed_over(tab)[0] == TARGET


async def test_no_step_leads_outside_the_allowed_origins(shop, account):
    tab = Tab(shop)
    await tab.sign_in(account.email, "/account")
    form = {**tab.buttons["Sign out"][1], "email": account.email, "password": PASSWORD}

    for url in ("https://other.example", "//other.example", "https://app.example.com@other.example", "javascript:/1"):
        for path, sent in (("/sign-in", None), ("/sign-in", form), ("/continue", form), ("/sign-out", form)):
            page = await tab.open(f"{path}?{urlencode({'redirect_to': url})}", sent)

            assert (page.status, tab.location) == (400, "")


async def test_a_signed_in_browser_gives_the_app_a_session_only_at_a_press(shop, account):
    tab = Tab(shop)
    await tab.sign_in(account.email, "/account")

    await tab.open(START)
    assert (tab.title, tab.location) == ("Continue to Test App", "")
    await tab.press("Continue")

    url, claims = handed_over(tab)
    assert (url, claims["sub"]) == (TARGET, account.id)
    assert claims["sid"] != claims_of(tab.cookies["gatelatch_session"])["sid"]


@pytest.mark.parametrize(("then", "expected"), [(None, "Sign in"), ("again", "Sign in"), ("another user", "Continue")])
async def test_the_apps_sign_out_ends_its_users_sign_ins_in_that_browser(shop, account, then, expected):
    tab = Tab(shop)
    given = fragment(await tab.sign_in(account.email, START))
    if then:
        await tab.sign_in((account if then == "again" else await Rest(shop).register()).email, AGAIN)

    await shop.post("/client/auth/logout", {"refresh_token": given["refreshToken"]})

    await tab.open(START)
    assert tab.title.startswith(expected)
    assert (await Rest(shop).get("/me", token=account.token)).status == 200


async def test_the_pages_sign_out_ends_the_apps_session_after_further_sign_ins(shop, account):
    tab = Tab(shop)
    given = fragment(await tab.sign_in(account.email, START))
    for _ in range(2):
        await tab.sign_in(account.email, AGAIN)

    await tab.press("Sign out")

    assert (await shop.refresh(given["refreshToken"])).status == 401


async def test_a_session_from_before_the_second_factor_is_passed_on_to_no_one(shop, client, account):
    tab = Tab(shop)
    await tab.sign_in(account.email, "/account")
    await tab.open(START)
    to_app = tab.buttons["Continue"]
    await authorize(tab, client)
    to_client = tab.buttons["Allow"]

    await Rest(shop).enrol(account, "totp")

    for form in (to_app, to_client):
        await tab.open(*form)
        assert (tab.title.startswith("Sign in"), tab.location) == (True, "")


async def test_prompt_none_never_shows_a_page(shop, client, account):
    tab = Tab(shop)

    async def silently(**given):
        await authorize(tab, client, prompt="none", **given)
        answer = query_of(tab.location)
        assert answer["state"] == "a b&c"
        return answer.get("error") or (await client.exchange(answer["code"])).status

    assert await silently() == "login_required"
    await tab.sign_in(account.email, "/account")
    assert await silently() == "consent_required"
    await authorize(tab, client)
    await tab.press("Allow")
    assert [await silently(), await silently(max_age=3600), await silently(max_age=0)] == [200, 200, "login_required"]


@pytest.mark.parametrize("asked", [{"prompt": "login consent"}, {"max_age": 0, "prompt": "consent"}])
async def test_a_client_can_ask_for_a_new_sign_in_and_a_new_consent(shop, client, account, asked):
    tab = Tab(shop)
    await tab.sign_in(account.email, "/account")
    await client.code(account.token)

    await authorize(tab, client, **asked)
    assert tab.title == "Sign in again"
    await tab.press("Sign in", password=PASSWORD)
    await tab.press("Cancel")

    assert (tab.location.startswith(CALLBACK), query_of(tab.location)["error"]) == (True, "access_denied")


async def test_an_oauth_request_survives_a_magic_link(shop, client):
    tab, email = Tab(shop), fresh_email()
    await authorize(tab, client, nonce="n+1 %20")

    await tab.press("Email me a link", email=email)
    await tab.open((await shop.mailbox.next(email, "auth/verify?")).link)
    await tab.press("Sign in")
    await tab.press("Allow")

    claims = claims_of((await client.exchange(query_of(tab.location)["code"])).json["id_token"])
    assert (claims["email"], claims["nonce"]) == (email, "n+1 %20")


async def test_an_error_is_redirected_only_to_a_registered_address(shop, client):
    tab = Tab(shop)

    for given in ({"client_id": "nobody"}, {"redirect_uri": "https://other.example/"}):
        assert ((await authorize(tab, client, **given)).status, tab.title) == (400, "That did not work")
    for given, error in (({"scope": "admin"}, "invalid_scope"), ({"prompt": "none login"}, "invalid_request")):
        await authorize(tab, client, **given)
        assert (tab.location.startswith(CALLBACK), query_of(tab.location)["error"]) == (True, error)

import asyncio
from urllib.parse import urlencode
from uuid import uuid4

import pytest

from tests.social.browser import APP_URL, Browser, fragment, someone
from tests.support.app import claims_of
from tests.support.oauth import OAuthClient, approve, query_of


def reason(reply):
    return reply.status, reply.json["data"]["reason"]


async def test_tokens_return_in_the_fragment_and_the_cookie_is_private(browser, api):
    started = await browser.start("github")
    back = await browser.come_back(*browser.approve(started, someone()))

    assert {"httponly", "samesite=lax", "max-age=600"} <= set(started.headers["Set-Cookie"].lower().split("; "))
    assert (back.status, back.headers["Location"].partition("#")[0]) == (307, APP_URL)
    assert claims_of(fragment(back)["token"])["amr"] == ["oauth"]
    assert (await api.post("/refresh", {"refreshToken": fragment(back)["refreshToken"]})).status == 200


@pytest.mark.parametrize("target", ["https://app.example.com/cb?a=1&b=x%26y#tab", "com.example.app://cb/"])
async def test_the_destination_arrives_unchanged_with_tokens_or_an_error(browser, target):
    good = await browser.trip("github", someone(), redirect_to=target)
    denied = await browser.trip("github", someone(), answer={"error": "access_denied"}, redirect_to=target)

    assert [reply.headers["Location"].split("#")[:-1] for reply in (good, denied)] == [[target.split("#")[0]]] * 2
    assert (set(fragment(good)), fragment(denied)["error"]) == ({"token", "refreshToken"}, "access_denied")


async def test_a_start_needs_a_key_a_provider_and_an_allowed_destination(browser):
    assert (await browser.open("/api/auth/oauth/github")).status == 401
    assert (await browser.start("myspace")).status == 404
    for target in ("https://app.example.com.other.example", "//other.example", "/path", "javascript:alert(1)"):
        assert (await browser.start("github", redirect_to=target)).status == 400


async def test_a_state_works_once_even_in_a_race(browser):
    callback, fields = browser.approve(await browser.start("github"), someone())

    replies = await asyncio.gather(*(browser.come_back(callback, fields) for _ in range(3)))

    assert sorted(reply.status for reply in replies) == [307, 400, 400]


async def test_a_state_that_is_made_up_or_another_providers_is_refused(browser, other_app):
    callback, fields = browser.approve(await browser.start("github"), someone())
    project, secret = fields["state"].split(".")

    for state in ("", "é", f"{project}.é", f"{uuid4().hex}.{secret}", f"{other_app.id}.{secret}"):
        assert reason(await browser.come_back(callback, {**fields, "state": state})) == (400, "INVALID_STATE")
    assert (await browser.come_back(callback.replace("github", "gitlab"), fields)).status == 400
    assert "token" in fragment(await browser.come_back(callback, fields))


@pytest.mark.parametrize("provider", ["github", "apple"])
async def test_only_the_browser_that_began_can_finish(browser, provider):
    answer = browser.approve(await browser.start(provider), someone())
    other = Browser(browser.app, browser.providers)
    other.cookies = dict.fromkeys(browser.cookies, "a-guess")

    assert reason(await other.come_back(*answer)) == (400, "INVALID_STATE")
    assert "token" in fragment(await browser.come_back(*answer))


async def test_a_form_post_from_another_browser_is_not_handed_to_whoever_began(browser):
    callback, fields = browser.approve(await browser.start("apple"), someone())

    posted = await Browser(browser.app, browser.providers).open(callback, fields, cross_site=True)
    fetched = await browser.open(f"{callback}?{urlencode({'state': fields['state']})}")

    assert posted.status == 303
    assert fields["code"] not in posted.headers["Location"]
    assert fragment(fetched)["error"] == "invalid_input"


async def test_a_form_post_with_the_cookie_finishes_at_once(browser):
    back = await browser.open(*browser.approve(await browser.start("apple"), someone()))

    assert (back.status, set(fragment(back))) == (303, {"token", "refreshToken"})


async def test_several_tabs_sign_in_side_by_side(browser):
    answers = [browser.approve(await browser.start(name), someone()) for name in ("github", "github", "apple")]

    assert ["token" in fragment(await browser.come_back(*answer)) for answer in answers] == [True] * 3


async def test_an_answer_must_name_the_issuer_that_was_asked(browser, providers):
    for provider, iss in (("acme", providers.issuer("trusted")), ("acme", ""), ("github", "https://other.example")):
        assert fragment(await browser.trip(provider, someone(), answer={"iss": iss}))["error"] == "invalid_input"
    assert await browser.user("github", someone(), answer={"iss": f"{providers.url}/login/oauth"})


@pytest.mark.parametrize("provider", ["google", "apple"])
async def test_the_callback_gives_no_session_until_the_second_factor_is_passed(browser, api, provider):
    account = await api.enrolled("totp", verified=True)
    user_id, person = account.id, someone(email=account.email)

    # First the account is joined by its address, and then it is known.
    joining = fragment(await browser.trip(provider, person))
    await api.step_up(account, "totp", joining["mfa_token"])
    returning = fragment(await browser.open(*browser.approve(await browser.start(provider), person)))

    assert (account.id, joining["mfa_pending"]) == (user_id, "true")
    assert set(joining) == set(returning) == {"mfa_pending", "mfa_token"}


async def test_a_vouched_address_takes_the_account_from_whoever_only_claimed_it(browser, api):
    squatter = await api.register()

    assert (await browser.user("google", someone(email=squatter.email)))["id"] == squatter.id
    assert (await api.login(squatter.email)).status == 401
    assert (await api.post("/refresh", {"refreshToken": squatter.session["refreshToken"]})).status == 401


async def test_an_address_is_verified_once_the_users_own_provider_vouches_for_it(browser, api):
    ann = someone(verified=False)
    user = await browser.user("github", ann)

    for_another = await browser.user("github", someone(id=ann.id))
    for_this = await browser.user("github", someone(id=ann.id, email=ann.email))

    assert [seen["email_verified"] for seen in (user, for_another, for_this)] == [False, False, True]
    assert (await api.app.sign_in_by_code(ann.email))["user"]["id"] == user["id"]


async def test_without_a_destination_the_callback_answers_in_json_and_heeds_the_switches(instance, providers):
    app = await instance.new_app(oauth={"github": providers.settings("github")})
    browser, ann = Browser(app, providers), someone()

    assert (await browser.trip("github", ann)).json["user"]["email"] == ann.email
    assert reason(await browser.trip("github", ann, answer={"error": "access_denied"})) == (400, "ACCESS_DENIED")
    assert reason(await browser.trip("github", ann, answer={"code": ""})) == (400, "INVALID_INPUT")
    assert reason(await browser.trip("github", ann, answer={"code": "wrong"})) == (502, "PROVIDER_FAILED")
    for switch in ("enabled", "enable_oauth_providers"):
        answer = browser.approve(await browser.start("github"), ann)
        await app.configure(**{switch: False})
        assert ((await browser.come_back(*answer)).status, (await browser.start("github")).status) == (404, 404)
        await app.configure(**{switch: True})


async def test_one_project_signs_in_through_another(instance, other_app):
    callback = f"{instance.url}/api/auth/oauth/head-office/callback"
    client = await OAuthClient.register(other_app, redirect_uris=[callback])
    provider = {"enabled": True, "issuer": other_app.hosted.base_url, "trust_email_verified": True}
    app = await instance.new_app(
        oauth={"head-office": {**provider, "client_id": client.id, "client_secret": client.secret}}
    )
    browser, ann = Browser(app, None), await other_app.sign_in_by_code()

    asked = query_of((await browser.start("head-office")).headers["Location"])
    user = (await browser.open(await approve(other_app, ann["session_token"], asked))).json["user"]

    assert (user["email"], user["emailVerified"]) == (ann["user"]["email"], True)

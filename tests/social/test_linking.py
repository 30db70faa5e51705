import pytest
from aiohttp import web

from gatelatch_contracts.oauth_settings import PROVIDER_NAMES
from tests.social.browser import Browser, fragment, someone
from tests.support.app import claims_of
from tests.support.http import fresh_email
from tests.support.op import Op
from tests.support.rest import ok

CONFIRMING = ("discord", "facebook", "github", "gitlab", "google", "linkedin", "twitch")

standalone_only = pytest.mark.parametrize("instance", ["standalone"], indirect=True)


@pytest.fixture
async def guest(api):
    return ok(await api.post("/anonymous"))


def link(api, token, provider, **proof):
    return api.post("/link/oauth", {"provider": provider, **proof}, token=token)


async def link_code(api, browser, token, provider, person):
    url = ok(await api.post("/link/oauth/start", {"provider": provider}, token=token))["url"]
    outcome = fragment(await browser.come_back(*browser.approve(await browser.open(url), person)))
    assert set(outcome) == {"link_code"}
    assert (await browser.open(url)).status == 400
    return outcome["link_code"]


async def test_a_guest_who_starts_with_a_bearer_keeps_their_id_and_name(browser, api, guest):
    ann = someone()
    await api.app.patch("/client/users/me", {"display_name": "Otter"}, token=guest["token"])

    linked = fragment(await browser.trip("notion", ann, guest["token"]))

    refreshed = ok(await api.post("/refresh", {"refreshToken": guest["refreshToken"]}))
    assert [claims_of(session["token"])["is_anonymous"] for session in (linked, refreshed)] == [False, False]
    user = await browser.user("notion", ann)
    assert (user["id"], user["display_name"]) == (guest["user"]["id"], "Otter")


async def test_a_session_that_ends_during_the_trip_links_nothing(browser, api, guest):
    ann = someone()
    answer = browser.approve(await browser.start("github", guest["token"]), ann)
    await api.post("/logout", {"refreshToken": guest["refreshToken"]})

    assert fragment(await browser.come_back(*answer))["error"] == "invalid_token"
    assert (await browser.user("github", ann))["id"] != guest["user"]["id"]


async def test_a_user_with_a_factor_needs_aal2_to_link_or_unlink(browser, api):
    account = await api.register()
    answer = browser.approve(await browser.start("github", account.token), someone())
    code, weak = await link_code(api, browser, account.token, "zoom", someone()), account.token
    account.session = ok(await api.login(account.email))
    await api.step_up(await api.enrol(account, "totp"), "totp")

    assert fragment(await browser.come_back(*answer))["error"] == "insufficient_aal"
    assert (await browser.start("github", weak)).status == 403
    assert (await api.post("/link/oauth/start", {"provider": "github"}, token=weak)).status == 403
    assert (await link(api, weak, "zoom", link_code=code)).status == 403
    assert claims_of(ok(await link(api, account.token, "zoom", link_code=code))["token"])["aal"] == "aal2"
    assert (await api.delete("/link/oauth", {"provider": "zoom"}, token=weak)).status == 403


async def test_a_session_that_may_not_link_is_not_sent_off_to_sign_in_as_someone_else(browser, api):
    changed = await Op(api.app).change((await api.register()).email, "change_email", new_email=fresh_email())

    started = await browser.start("github", changed.data["id_token"])

    assert (started.status, started.json["data"]["reason"]) == (403, "EMAIL_NOT_VERIFIED")
    assert (await browser.start("github", "junk")).status == 307


async def test_a_link_code_works_once_and_only_for_the_user_who_asked(browser, api, guest):
    account, ann = await api.register(), someone()
    code = await link_code(api, browser, account.token, "apple", ann)

    assert (await link(api, guest["token"], "apple", link_code=code)).status == 400
    assert (await link(api, account.token, "github", link_code=code)).status == 400
    assert ok(await link(api, account.token, "apple", link_code=code))["user"]["id"] == account.id
    assert (await link(api, account.token, "apple", link_code=code)).status == 400
    assert (await browser.user("apple", ann))["id"] == account.id


async def test_someone_lured_to_a_link_url_gives_no_account_away(browser, api, guest):
    lured, ann = Browser(browser.app, browser.providers), someone()

    await link_code(api, lured, guest["token"], "github", ann)

    assert (await lured.user("github", ann))["id"] != guest["user"]["id"]


async def test_a_collision_leaves_both_users_as_they_were(browser, api, providers, guest):
    ann, token = someone(), guest["token"]
    owner = await browser.user("github", ann)

    by_redirect = fragment(await browser.trip("github", ann, token))
    by_code = await link(api, token, "github", link_code=await link_code(api, browser, token, "github", ann))
    by_token = await link(api, token, "github", access_token=providers.access_token("github", ann))

    assert (by_redirect["error"], by_code.status, by_token.status) == ("identity_already_linked", 409, 409)
    assert ok(await api.get("/me", token=token))["is_anonymous"]
    assert ok(await api.post("/refresh", {"refreshToken": guest["refreshToken"]}))
    assert (await browser.user("github", ann))["id"] == owner["id"]


async def test_a_provider_can_be_unlinked_unless_it_is_the_last_way_in(browser, api):
    ann = someone(email=None)
    token = fragment(await browser.trip("github", ann))["token"]
    user_id = (await browser.user("figma", someone(), token=token))["id"]

    names = ("github", "github", "email_otp", "figma")
    statuses = [(await api.delete("/link/oauth", {"provider": name}, token=token)).status for name in names]

    assert statuses == [204, 404, 404, 409]
    assert (await browser.user("github", ann))["id"] != user_id


@standalone_only
@pytest.mark.parametrize("provider", CONFIRMING)
async def test_an_access_token_links_only_if_it_was_issued_to_this_client(browser, api, providers, guest, provider):
    ann = someone()

    for wrong in (providers.access_token(provider, ann, "another-client"), "made-up", "é\r\nx"):
        assert (await link(api, guest["token"], provider, access_token=wrong)).status == 401
    user = ok(await link(api, guest["token"], provider, access_token=providers.access_token(provider, ann)))["user"]

    assert (user["id"], user["is_anonymous"], user["email"]) == (guest["user"]["id"], False, ann.email)
    assert (await browser.user(provider, ann))["id"] == user["id"]


@standalone_only
@pytest.mark.parametrize("provider", ["apple", "google", "microsoft"])
async def test_an_id_token_links_only_if_it_was_issued_to_this_client(browser, api, providers, guest, provider):
    ann, foreign = someone(), providers.id_token(provider, someone(claims={"aud": "another-client"}))

    assert (await link(api, guest["token"], provider, id_token=foreign)).status == 401
    assert ok(await link(api, guest["token"], provider, id_token=providers.id_token(provider, ann)))
    assert (await browser.user(provider, ann))["id"] == guest["user"]["id"]


@standalone_only
async def test_a_native_id_token_links_without_a_web_client(rest, id_tokens):
    guest = ok(await rest.post("/anonymous"))

    linked = ok(await link(rest, guest["token"], "apple", id_token=id_tokens.token("apple")))

    assert (linked["user"]["id"], linked["user"]["is_anonymous"]) == (guest["user"]["id"], False)


@standalone_only
async def test_a_token_that_cannot_be_confirmed_is_pointed_to_the_redirect_flow(api, providers, guest):
    for provider in sorted({*PROVIDER_NAMES, "acme"} - {*CONFIRMING}):
        reply = await link(api, guest["token"], provider, access_token=providers.access_token(provider, someone()))

        assert (reply.status, "redirect flow" in reply.json["message"]) == (400, True)


async def test_a_link_by_token_names_what_is_wrong(api, providers, guest):
    member, token = await api.register(), providers.access_token("github", someone())
    providers.faults["github", "token_info"] = web.Response(status=503)

    assert (await link(api, None, "github", access_token=token)).status == 401
    assert (await link(api, member.token, "github", access_token=token)).status == 403
    assert (await link(api, guest["token"], "myspace", access_token=token)).status == 400
    assert (await link(api, guest["token"], "github")).status == 400
    assert (await link(api, guest["token"], "github", id_token=token)).status == 400
    assert (await link(api, guest["token"], "github", access_token=token)).status == 502

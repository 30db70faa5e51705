"""How each provider is spoken to. The way the services run cannot matter here."""

import json
import time

import pytest
from aiohttp import web

from gatelatch_contracts.oauth_settings import PROVIDER_NAMES
from tests.social.browser import APP_URL, Browser, fragment, someone
from tests.social.providers import CLIENT_ID, SECRET
from tests.social.shapes import RULES, TENANT

pytestmark = pytest.mark.parametrize("instance", ["standalone"], indirect=True)

APPLE_NAME = {"user": json.dumps({"name": {"firstName": "Ann", "lastName": "Lee"}, "email": "other@example.com"})}


@pytest.mark.parametrize("provider", [*PROVIDER_NAMES, "acme"])
async def test_a_provider_signs_a_user_up_and_in_again(browser, provider):
    ann = someone()

    first = await browser.user(provider, ann, answer=APPLE_NAME)
    again = await browser.user(provider, ann)
    other = await browser.user(provider, someone())

    assert (first["email"], first["display_name"]) == (ann.email, "Ann Lee")
    assert first["id"] == again["id"] != other["id"]
    assert browser.cookies == {}


@pytest.mark.parametrize("provider", [*PROVIDER_NAMES, "acme", "trusted"])
async def test_an_account_is_joined_by_address_only_where_the_provider_vouches(browser, social_app, provider):
    owner = (await social_app.sign_in_by_code())["user"]

    unverified = await browser.user(provider, someone(email=owner["email"], verified=False))
    verified = await browser.user(provider, someone(email=owner["email"]))

    assert unverified["id"] != owner["id"]
    assert (verified["id"] == owner["id"]) == (RULES[provider].vouches if provider in RULES else provider == "trusted")


@pytest.mark.parametrize("provider", PROVIDER_NAMES)
async def test_a_code_that_the_provider_refuses_returns_to_the_app(browser, provider):
    outcome = fragment(await browser.trip(provider, someone(), answer={"code": "wrong"}))

    assert outcome["error"] == "provider_failed"
    assert "invalid_grant" in outcome["error_description"]


@pytest.mark.parametrize("provider", [*PROVIDER_NAMES, "acme"])
async def test_a_strange_name_or_address_is_left_out(browser, provider):
    for text in ("a\0b@example.com", "\ud83d@example.com", ["a"], {"a": 1}, 1.5):
        user_field = {"user": json.dumps({"name": {"firstName": text}})}

        user = await browser.user(provider, someone(email=text, name=text), answer=user_field)

        assert (user["email"], "@" in user["display_name"]) == (None, False)


@pytest.mark.parametrize("subject", [None, "", "a\0", "\ud83d", ["1"], True, "x" * 300])
async def test_an_unusable_id_signs_no_one_in(browser, subject):
    assert fragment(await browser.trip("discord", someone(id=subject)))["error"] == "invalid_token"


@pytest.mark.parametrize(
    ("endpoint", "reply"),
    [
        ("token", {"status": 500}),
        ("token", {"status": 307, "headers": {"Location": "/github/jwks"}}),
        ("token", {"text": "<html>"}),
        ("token", {"text": '{"access_token": "a\\r\\nb"}'}),
        ("token", {"text": '{"error": "\\u0000\\ud83d"}'}),
        ("userinfo", {"text": "[]"}),
        ("userinfo", {"text": "[" * 100_000}),
        ("userinfo", {"text": json.dumps({"id": 1, "bio": "x" * 2_000_000})}),
        ("emails", {"status": 503}),
    ],
)
async def test_a_failing_provider_returns_to_the_app(browser, providers, endpoint, reply):
    providers.faults["github", endpoint] = web.Response(**reply)

    assert fragment(await browser.trip("github", someone()))["error"] == "provider_failed"
    assert providers.requests["github", "jwks"] == 0


async def test_an_app_that_may_not_read_addresses_still_signs_in(browser, providers):
    providers.faults["github", "emails"] = web.json_response({"message": "Not accessible"}, status=403)

    assert (await browser.user("github", someone()))["email"] is None


@pytest.mark.parametrize("provider", ["apple", "google", "microsoft", "slack", "acme"])
async def test_an_id_token_must_be_for_this_sign_in(browser, provider):
    for claims in (
        {"nonce": "another"},
        {"nonce": None},
        {"aud": "another"},
        {"aud": [CLIENT_ID, "another"], "azp": "another"},
        {"iss": "https://issuer.example.com"},
        {"exp": 1},
        {"iat": int(time.time()) + 3600},
    ):
        assert fragment(await browser.trip(provider, someone(claims=claims)))["error"] == "invalid_token", claims
    assert await browser.user(provider, someone(claims={"iat": int(time.time()) + 5}))


async def test_user_info_must_be_about_the_id_tokens_user(browser):
    assert fragment(await browser.trip("acme", someone(claims={"sub": "another"})))["error"] == "invalid_token"


@pytest.mark.parametrize(("flag", "proven"), [(True, True), ("true", True), (False, False), ("false", False)])
async def test_apples_flags_may_be_strings_and_a_returning_user_needs_no_address(browser, api, flag, proven):
    ann = someone(verified=flag, claims={"is_private_email": flag})
    ann.email = f"{ann.id}@privaterelay.appleid.com"
    await browser.user("apple", ann, answer=APPLE_NAME)

    token = fragment(await browser.trip("apple", someone(id=ann.id, email=None, verified=None)))["token"]

    user = (await api.get("/me", token=token)).json
    assert (user["email"], user["emailVerified"]) == (ann.email, proven)
    assert (await api.app.me({"session_token": token})).data["display_name"] == "Ann Lee"


async def test_microsoft_takes_only_the_tenants_that_are_set(instance, providers):
    app = await instance.new_app(oauth={"microsoft": providers.settings("microsoft")}, oauth_redirect_url=APP_URL)
    browser, admitted = Browser(app, providers), []

    for tenant in ("organizations", TENANT, "consumers", TENANT.replace("1", "9")):
        await app.configure(oauth={"microsoft": {"tenant_id": tenant}})
        admitted.append("token" in fragment(await browser.trip("microsoft", someone())))

    assert admitted == [True, True, False, False]


async def test_a_self_hosted_gitlab_does_not_vouch_for_addresses(instance, providers):
    gitlab = {"enabled": True, "client_id": CLIENT_ID, "client_secret": SECRET}
    gitlab["gitlab_base_url"] = f"{providers.url}/gitlab/"
    app = await instance.new_app(oauth={"gitlab": gitlab}, oauth_redirect_url=APP_URL)
    owner = (await app.sign_in_by_code())["user"]

    assert (await Browser(app, providers).user("gitlab", someone(email=owner["email"])))["id"] != owner["id"]


async def test_discovery_is_cached_and_must_name_its_own_issuer(instance, providers):
    slashed = {**providers.settings("fresh"), "issuer": f"{providers.issuer('fresh')}/"}
    oauth = {"fresh": providers.settings("fresh"), "slashed": slashed}
    browser = Browser(await instance.new_app(oauth=oauth, oauth_redirect_url=APP_URL), providers)

    await browser.user("fresh", someone())
    await browser.user("fresh", someone())

    assert providers.requests["fresh", "discovery"] == 1
    assert "`issuer`" in fragment(await browser.start("slashed"))["error_description"]


async def test_each_provider_has_its_own_address_by_default(instance, providers):
    oauth = {name: {"enabled": True, "client_id": CLIENT_ID, "client_secret": SECRET} for name in PROVIDER_NAMES}
    oauth["facebook"] |= {"facebook_api_version": "v25.0", "scopes": ["email", "user_link"]}
    browser = Browser(await instance.new_app(oauth=oauth), providers)

    # Only read, never followed.
    urls = {name: (await browser.start(name)).headers["Location"] for name in PROVIDER_NAMES}

    assert len({url.split("/")[2] for url in urls.values() if url.startswith("https://") and "{" not in url}) == 16
    assert urls["microsoft"].startswith("https://login.microsoftonline.com/common/oauth2/v2.0/authorize?")
    assert urls["facebook"].startswith("https://www.facebook.com/v25.0/dialog/oauth?")
    assert "scope=email%20user_link" in urls["facebook"]

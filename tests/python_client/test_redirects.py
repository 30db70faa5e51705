import pytest

from tests.python_client.helpers import SHOP, end_on_server, error_of, standalone_only
from tests.social.browser import Browser, someone
from tests.social.providers import Providers
from tests.support.app import PASSWORD
from tests.support.http import fresh_email
from tests.support.pages import Tab

pytestmark = standalone_only
BACK = f"{SHOP}/back?cart=7"


@pytest.fixture
def client(connect, storage, shop):
    return connect(storage, shop.client_key)


async def signed_in_at(shop, redirect):
    """The user who signed in on the hosted page, and the URL that their browser was sent back to."""
    user, tab = (await shop.sign_up())["user"], Tab(shop)
    await tab.sign_in(user["email"], redirect.url)
    return user["id"], tab.location


@pytest.mark.parametrize("token", ["fresh", "expired"])
async def test_a_guest_signs_up_on_the_hosted_page_under_the_same_id(shop, client, storage, token):
    guest, tab = await client.me(), Tab(shop)
    redirect = await client.begin_redirect(BACK, page="sign_up")
    await tab.open(redirect.url)
    await tab.press("Create account", email=fresh_email(), password=PASSWORD)
    if token == "expired":
        storage.expire()

    await client.finish_redirect(tab.location, redirect.code_verifier)

    user = await client.me()
    assert (user.id, user.is_anonymous) == (guest.id, False)
    assert redirect.code_verifier not in f"{redirect.url} {redirect!r}"


async def test_a_provider_upgrades_a_guest_and_another_is_linked(instance, connect):
    async with Providers() as providers:
        oauth = {name: providers.settings(name) for name in ("github", "acme")}
        app = await instance.new_app(oauth=oauth, allowed_origins=[SHOP])
        client, browser = connect(key=app.client_key), Browser(app, providers)
        guest = await client.me()

        for provider, intent in (("github", "sign_in"), ("acme", "link")):
            redirect = await client.begin_redirect(BACK, provider=provider, intent=intent)
            returned = await browser.come_back(*browser.approve(await browser.open(redirect.url), someone()))
            session = await client.finish_redirect(returned.headers["Location"], redirect.code_verifier)
            assert (session.user.id, session.user.is_anonymous) == (guest.id, False)

    assert {one.provider for one in await client.identifiers()} >= set(oauth)


async def test_a_redirect_makes_no_guest_and_only_its_own_verifier_finishes_it(shop, client, relay):
    redirect, other = await client.begin_redirect(BACK), await client.begin_redirect(BACK)
    user_id, returned = await signed_in_at(shop, redirect)

    assert (await error_of(client.finish_redirect(returned, other.code_verifier))).code == "INVALID_STATE"
    assert (await client.finish_redirect(returned, redirect.code_verifier)).user.id == user_id
    assert "/auth/anonymous" not in relay.paths


async def test_an_exchange_whose_reply_was_lost_is_repeated_by_another_process(shop, client, connect, relay):
    redirect = await client.begin_redirect(BACK)
    user_id, returned = await signed_in_at(shop, redirect)
    relay.lost_replies.add("/auth/redirect/exchange")
    assert (await error_of(client.finish_redirect(returned, redirect.code_verifier))).code == "NETWORK_ERROR"
    relay.lost_replies.clear()

    assert (await connect(key=shop.client_key).finish_redirect(returned, redirect.code_verifier)).user.id == user_id


async def test_a_session_that_has_ended_does_not_bar_a_new_sign_in(shop, client, member):
    await end_on_server(shop, client)

    redirect = await client.begin_redirect(BACK)

    user_id, returned = await signed_in_at(shop, redirect)
    assert (await client.finish_redirect(returned, redirect.code_verifier)).user.id == user_id


async def test_a_return_without_a_code_says_why_and_sends_nothing(client, relay):
    refused = await error_of(client.finish_redirect("shop://back?error=access_denied&error_description=No+way#_", "v"))

    assert (refused.code, refused.message, refused.details) == ("REDIRECT_FAILED", "No way", {"error": "access_denied"})
    assert ((await error_of(client.finish_redirect(BACK, "v"))).code, relay.paths) == ("INVALID_INPUT", [])


async def test_the_account_page_opens_as_the_apps_user(shop, client, member):
    page = await Tab(shop).open(await client.account_page_url(redirect_to=f"{SHOP}/settings"))

    assert member.email in page.text and f"{SHOP}/settings" in page.text

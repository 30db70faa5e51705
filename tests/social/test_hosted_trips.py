import pytest

from tests.social.browser import approve_in_tab, fragment, someone, trip_from_page
from tests.support.pages import Tab


async def test_a_trip_keeps_the_destination_even_after_a_refusal(social_app, providers):
    tab, ann = Tab(social_app), someone()
    await tab.open("/sign-in?redirect_to=https%3A//app.example.com/cart")

    await trip_from_page(tab, providers, "GitHub", ann, error="access_denied")
    assert "cancelled" in tab.message
    page = await trip_from_page(tab, providers, "GitHub", ann)

    assert tab.location.startswith("https://app.example.com/cart#")
    assert (await social_app.me({"session_token": fragment(page)["token"]})).data["email"] == ann.email
    assert set(tab.cookies) == {"gatelatch_csrf", "gatelatch_session"}


async def test_a_posted_answer_is_finished_only_in_the_browser_that_began(social_app, providers):
    for is_same_browser in (True, False):
        tab = Tab(social_app)
        await tab.open("/sign-in")
        await tab.press("Apple")
        callback, fields = approve_in_tab(tab, providers, someone())
        tab = tab if is_same_browser else Tab(social_app)

        await tab.open(callback, fields, {"Cookie": None})

        assert tab.is_signed_in == is_same_browser


async def test_a_trip_asks_for_the_second_factor(social_app, providers, api):
    account, tab = await api.enrolled("totp", verified=True), Tab(social_app)
    await tab.open("/account")

    await trip_from_page(tab, providers, "Google", someone(email=account.email))
    assert (tab.title, tab.is_signed_in) == ("One more step", False)
    await tab.press("Continue", code=account.totp())

    assert "Unlink: Google" in tab.buttons


async def test_an_account_is_linked_to_one_user_and_unlinked(social_app, providers, api):
    ann, first, second = someone(), Tab(social_app), Tab(social_app)
    for tab in (first, second):
        await tab.sign_in((await api.register()).email, "/account")
        await trip_from_page(tab, providers, "Link: GitHub", ann)

    assert second.message == "Another account here already signs in that way."
    await first.press("Unlink: GitHub")
    assert "Link: GitHub" in first.buttons


@pytest.mark.parametrize("instance", ["split"], indirect=True)
async def test_a_slow_provider_has_as_long_on_the_hosted_pages_as_on_the_api(social_app, providers, monkeypatch):
    monkeypatch.setitem(providers.delays, "github", 1.7)  # Three calls, which pass the ordinary deadline together.
    tab = Tab(social_app)
    await tab.open("/account")

    await trip_from_page(tab, providers, "GitHub", someone())

    assert tab.title == "Your account"

"""Tickets that take an app's session to the pages, and codes that bring one back."""

from urllib.parse import parse_qsl, urlencode

import pytest

from gatelatch_tokens.pkce import challenge_of
from tests.support.app import PASSWORD
from tests.support.databases import age_project_rows
from tests.support.http import fresh_email, fresh_phone
from tests.support.oauth import query_of
from tests.support.pages import Tab, press
from tests.support.redirects import APP_PAGE, Trip

pytestmark = pytest.mark.parametrize("instance", ["standalone"], indirect=True)


@pytest.fixture(scope="module")
async def shop(instance):
    return await instance.new_app("Shop", allowed_origins=["app.example.com"], oauth_redirect_url=APP_PAGE)


@pytest.fixture(scope="module")
async def careful(instance):
    return await instance.new_app(allowed_origins=["app.example.com"], verify_email_on_signup=True)


async def by_password(tab, email=None):
    await tab.follow("Create an account")
    await tab.press("Create account", email=email or fresh_email(), password=PASSWORD)


async def by_link(tab):
    await tab.press("Email me a link", email=(email := fresh_email()))
    await tab.open((await tab.app.mailbox.next(email, "auth/verify?")).link)
    await tab.press("Sign in")


async def by_code(tab, email=None):
    await tab.press("Email me a code", email=(email := email or fresh_email()))
    await tab.press("Continue", code=(await tab.app.mailbox.next(email, "Enter this code")).code)


async def by_text(tab):
    await tab.follow("Continue with a phone number")
    await tab.press("Text me a code", phone=(phone := fresh_phone()))
    await tab.press("Continue", code=await tab.app.texted_code(phone))


async def opened(app, session=None, **fields):
    trip, tab = await Trip.start(app, session, **fields), Tab(app)
    await tab.open(trip.url)
    return trip, tab


@pytest.mark.parametrize("sign_up", [by_password, by_link, by_code, by_text])
async def test_a_guest_who_signs_up_on_the_pages_keeps_their_id(shop, sign_up):
    guest = await shop.guest()
    trip, tab = await opened(shop, guest)
    await tab.open(trip.url)  # A reload.

    await sign_up(tab)

    assert tab.location.startswith(f"{APP_PAGE}&code=")
    user = (await shop.me((await trip.exchange(tab.location)).data)).data
    assert (user["id"], user["display_name"]) == (guest["user"]["id"], guest["user"]["display_name"])
    assert user["is_anonymous"] is False


async def test_a_guest_who_signs_in_to_an_account_stays_apart_from_it(shop):
    guest, member = await shop.guest(), (await shop.sign_up())["user"]
    trip, tab = await opened(shop, guest)

    await tab.press("Sign in", email=member["email"], password=PASSWORD)

    assert (await trip.exchange(tab.location)).data["user"]["id"] == member["id"]
    assert (await shop.me(guest)).data["is_anonymous"] is True


async def test_whoever_lures_someone_to_sign_up_with_their_guest_keeps_no_way_in(shop):
    strangers = await shop.guest()
    _, victims_tab = await opened(shop, strangers)

    await by_code(victims_tab)

    assert (await shop.me(strangers)).status == (await shop.refresh(strangers["refresh_token"])).status == 401


async def test_a_lured_sign_up_drops_the_password_that_the_guest_came_with(careful):
    strangers, email, strangers_email = await careful.guest(), fresh_email(), fresh_email()
    body = {"email": strangers_email, "password": PASSWORD}
    await careful.post("/client/auth/email/signup", body, token=strangers["session_token"])
    verification = await careful.verification_mail(strangers_email)
    trip, victims_tab = await opened(careful, strangers)

    await by_code(victims_tab, email)

    assert (await trip.exchange(victims_tab.location)).data["user"]["id"] == strangers["user"]["id"]
    assert [(await careful.log_in(address)).status for address in (email, strangers_email)] == [401, 401]
    assert (await careful.post("/api/auth/verify", {"token": verification.token})).status == 400


async def test_a_guest_lasts_until_the_address_that_they_signed_up_with_is_confirmed(careful):
    guest, email = await careful.guest(), fresh_email()
    for typed in (fresh_email(), email):
        await by_password((await opened(careful, guest))[1], typed)
        assert (await careful.me(guest)).data["is_anonymous"] is True

    await press(careful, (await careful.verification_mail(email)).link, "I made this account")

    assert (await careful.log_in(email)).data["user"]["id"] == guest["user"]["id"]
    assert (await careful.me(guest)).status == 401


async def test_a_stranger_who_upgrades_their_guest_first_does_not_get_the_lured_sign_up(careful):
    strangers, email, phone = await careful.guest(), fresh_email(), fresh_phone()
    await by_password((await opened(careful, strangers))[1], email)
    verification = await careful.verification_mail(email)

    linked = await careful.link(strangers, "sms_otp", phone=phone, code=await careful.sms_code(phone))

    assert linked.data["user"]["email"] is None
    assert (await careful.post("/api/auth/verify", {"token": verification.token})).status == 400


async def test_a_ticket_counts_in_one_browser_and_only_for_its_own_sign_in(shop):
    guest = await shop.guest()
    trip, tab = await opened(shop, guest)
    elsewhere = Tab(shop)

    page = await elsewhere.open(trip.url)
    assert (page.status, "Go back to the app" in elsewhere.message) == (400, True)
    assert f'href="{APP_PAGE}"' in page.text
    await tab.open("/sign-in")
    await by_password(tab)

    assert (await shop.me(guest)).data["is_anonymous"] is True


async def test_a_stale_session_starts_no_trip(shop):
    guest = await shop.guest()
    await shop.post("/client/auth/logout", guest)

    reply = await shop.post("/client/auth/redirect/start", {"redirect_to": APP_PAGE}, token=guest["session_token"])

    assert reply.error == (401, "INVALID_SESSION")


async def test_a_code_takes_its_verifier_works_once_and_survives_a_lost_reply(shop):
    verifier, member = "v" * 43, (await shop.sign_up())["user"]
    trip, tab = await opened(shop, code_challenge=challenge_of(verifier))
    await tab.press("Sign in", email=member["email"], password=PASSWORD)
    assert (trip.verifier, "#" in tab.location) == (None, False)

    assert (await trip.exchange(tab.location, "w" * 43)).error == (400, "INVALID_STATE")
    lost, again = [(await trip.exchange(tab.location, verifier, "the-first-key")).data for _ in range(2)]

    assert (again["user"]["id"], again["refresh_token"]) == (member["id"], lost["refresh_token"])
    assert (await trip.exchange(tab.location, verifier)).error == (400, "INVALID_STATE")


async def test_a_code_expires_and_a_bad_challenge_is_refused(shop):
    trip, tab = await opened(shop)
    await by_password(tab)
    await age_project_rows(shop, "social_slips", "expires_at", 601)

    assert (await trip.exchange(tab.location)).error == (400, "INVALID_STATE")
    for query in ({"code_challenge": "short"}, {"code_challenge": "c" * 43, "code_challenge_method": "plain"}):
        assert (await Tab(shop).open(f"/sign-in?{urlencode(query)}")).status == 400


@pytest.mark.parametrize("continues", [False, True])
async def test_tokens_that_an_app_did_not_ask_for_are_confirmed_only_in_their_own_browser(shop, continues):
    member, tab, signed_in_as_another = (await shop.sign_up())["user"], Tab(shop), Tab(shop)
    await signed_in_as_another.sign_in((await shop.sign_up())["user"]["email"])
    await tab.sign_in(member["email"])
    if continues:
        await tab.open("/sign-in")
        await tab.press("Continue")
    token = dict(parse_qsl(tab.location.partition("#")[2]))["refreshToken"]

    for browser in (Tab(shop), signed_in_as_another, tab):
        trip = await Trip.start(shop, unconfirmed_refresh_token=token)
        await browser.open(trip.url)
        assert query_of(browser.location).get("error") == (None if browser is tab else "invalid_state")

    assert (await trip.exchange(tab.location)).data["user"]["id"] == member["id"]


async def account_page(app, session, tab=None):
    body, tab = {"redirect_to": APP_PAGE}, tab or Tab(app)
    url = (await app.post("/client/auth/account-page", body, token=session["session_token"])).data["url"]
    await tab.open(url)
    return tab, url


async def test_an_app_opens_its_users_account_page_with_a_link_back(shop):
    session, tab = await shop.sign_up(), Tab(shop)
    await tab.sign_in((await shop.sign_up())["user"]["email"])
    _, url = await account_page(shop, session, tab)

    await tab.press("Save", display_name="Renamed")

    assert (await shop.me(session)).data["display_name"] == "Renamed"
    assert (tab.message, f'<a href="{APP_PAGE}">Back to Shop</a>' in tab.page.text) == ("Saved.", True)
    await (elsewhere := Tab(shop)).open(url)
    assert "Go back to the app" in elsewhere.message
    await tab.follow("Delete account…")
    assert session["user"]["email"] in tab.page.text


async def test_a_form_whose_ticket_has_lapsed_does_not_act_as_the_browsers_other_user(shop):
    session, other, tab = await shop.sign_up(), await shop.sign_up(), Tab(shop)
    await tab.sign_in(other["user"]["email"])
    await account_page(shop, session, tab)
    await tab.follow("Delete account…")
    del tab.cookies["gatelatch_ticket"]

    assert (await tab.press("Delete my account")).status == 400

    assert (await shop.me(session)).status == (await shop.me(other)).status == 200


async def test_the_apps_sign_out_ends_a_sign_in_that_its_account_page_asked_for(shop):
    session = await shop.sign_up()
    tab, url = await account_page(shop, session)
    await tab.sign_in(session["user"]["email"], f"/sign-in?again=1&next=account&{url.partition('?')[2]}")
    assert tab.title == "Your account"

    await shop.post("/client/auth/logout", session)

    await tab.open("/account")
    assert tab.title == "Sign in"


async def test_a_password_that_is_set_from_an_apps_account_page_leaves_that_app_signed_in(shop):
    session = await shop.sign_in_by_code()
    email = session["user"]["email"]
    other, (tab, _) = await shop.sign_in_by_code(email), await account_page(shop, session)
    await tab.press(next(name for name, (action, _) in tab.buttons.items() if "/account/password" in action))
    await tab.open((await shop.mailbox.next(email, "/reset-password?")).link)

    await tab.press("Set password", password=PASSWORD)

    assert [(await shop.me(one)).status for one in (session, other)] == [200, 401]
    assert f'href="{APP_PAGE}"' in tab.page.text


async def test_a_stranger_who_claimed_the_address_does_not_outlast_a_reset_by_their_ticket(shop):
    strangers = await shop.sign_up()
    email = strangers["user"]["email"]
    owners_tab, url = await account_page(shop, strangers)
    await owners_tab.open(f"/forgot-password?next=account&{url.partition('?')[2]}")
    await owners_tab.press(next(iter(owners_tab.buttons)), email=email)
    await owners_tab.open((await shop.mailbox.next(email, "/reset-password?")).link)

    await owners_tab.press("Set password", password="the owner's own password")

    assert (owners_tab.title, (await shop.me(strangers)).status) == ("Your password is set", 401)


async def test_the_account_page_of_an_app_gives_no_session_and_ends_with_the_apps(shop):
    session = await shop.sign_up()
    tab, url = await account_page(shop, session)

    await tab.open(f"/sign-in?{urlencode({'redirect_to': APP_PAGE, 'ticket': query_of(url)['ticket']})}")
    assert tab.title == "Sign in"
    await shop.post("/client/auth/logout", session)
    await tab.open(url)

    assert tab.title == "Sign in"


async def test_a_guest_has_no_account_page_and_a_link_back_must_be_allowed(shop):
    guest, member = await shop.guest(), await shop.sign_up()

    assert (await shop.post("/client/auth/account-page", token=guest["session_token"])).error == (403, "FORBIDDEN")
    body = {"redirect_to": "https://evil.test/"}
    assert (await shop.post("/client/auth/account-page", body, token=member["session_token"])).status == 400
    assert (await Tab(shop).open("/account?return_to=https%3A//evil.test/")).status == 400

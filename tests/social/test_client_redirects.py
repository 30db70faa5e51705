"""Social sign-in by redirect on the client API, and Apple's tokens."""

import asyncio

import pytest
from aiohttp import web

from tests.social.browser import someone, trip_from_page
from tests.support.databases import age_project_rows, disk_full_for
from tests.support.machine import eventually
from tests.support.oauth import query_of
from tests.support.pages import Tab
from tests.support.redirects import APP_PAGE, Trip

pytestmark = pytest.mark.parametrize("instance", ["standalone"], indirect=True)


async def travel(browser, person, session=None, provider="github", answer=None, **fields):
    """The trip, and where the browser ends."""
    trip = await Trip.start(browser.app, session, provider=provider, **fields)
    callback, sent = browser.approve(await browser.open(trip.url), person)
    return trip, (await browser.come_back(callback, {**sent, **(answer or {})})).headers["Location"]


async def signed_in(browser, person, **options):
    trip, location = await travel(browser, person, **options)
    return (await trip.exchange(location)).data


async def test_a_guest_is_upgraded_by_the_exchange_and_not_before(browser, social_app):
    guest, ann = await social_app.guest(), someone()

    trip, location = await travel(browser, ann, guest)

    assert location.startswith(f"{APP_PAGE}&code=")
    assert (await trip.exchange(location, "w" * 43)).error == (400, "INVALID_STATE")
    assert (await social_app.me(guest)).data["is_anonymous"] is True
    lost, again = [(await trip.exchange(location, key="the-first-key")).data for _ in range(2)]
    user = again["user"]
    assert again["refresh_token"] == lost["refresh_token"]
    assert (user["id"], user["email"], user["is_anonymous"]) == (guest["user"]["id"], ann.email, False)
    assert (await trip.exchange(location)).error == (400, "INVALID_STATE")
    assert (await browser.open(trip.url)).status == 400


async def test_an_exchange_outlasts_an_outage_and_racing_ones_share_a_session(browser, social_app):
    trip, location = await travel(browser, someone())
    async with disk_full_for(social_app, "sessions"):
        assert (await trip.exchange(location)).status == 503

    replies = await asyncio.gather(*(trip.exchange(location, key="the-first-key") for _ in range(4)))

    assert len({reply.data["refresh_token"] for reply in replies}) == 1
    listed = await social_app.get("/client/auth/sessions", token=replies[0].data["session_token"])
    assert len(listed.data["sessions"]) == 1


async def test_a_guest_is_upgraded_by_a_provider_on_the_hosted_page(social_app, providers):
    guest, tab = await social_app.guest(), Tab(social_app)
    trip = await Trip.start(social_app, guest)
    await tab.open(trip.url)

    await trip_from_page(tab, providers, "GitHub", someone())

    user = (await trip.exchange(tab.location)).data["user"]
    assert (user["id"], user["display_name"]) == (guest["user"]["id"], guest["user"]["display_name"])


async def test_a_member_links_an_account_only_if_that_was_the_intent(browser, social_app):
    member, ann = await social_app.sign_up(), someone()
    member_id = member["user"]["id"]

    assert (await signed_in(browser, someone(), session=member))["user"]["id"] != member_id
    assert (await signed_in(browser, ann, session=member, intent="link"))["user"]["id"] == member_id
    assert (await signed_in(browser, ann))["user"]["id"] == member_id


async def test_a_refusal_comes_back_in_the_query_and_a_second_factor_at_the_exchange(browser, api):
    _, location = await travel(browser, someone(), answer={"error": "access_denied"})
    assert query_of(location)["error"] == "access_denied"
    account = await api.enrolled("totp", verified=True)

    trip, location = await travel(browser, someone(email=account.email))

    assert (await trip.exchange(location)).error == (403, "MFA_REQUIRED")
    assert (await trip.exchange(location)).error == (400, "INVALID_STATE")


def holds_token_of(providers, person):
    return person.id in [holder for holder, _ in providers.apple_tokens.values()]


def revoked(providers, person):
    return eventually(lambda: not holds_token_of(providers, person), 10, "the token to be revoked")


def delete(app, session):
    return app.delete("/client/users/me", token=session["session_token"])


@pytest.mark.parametrize("way", ["redirect", "button", "admin", "unlink"])
async def test_apples_token_is_revoked_when_its_user_or_link_goes(browser, social_app, providers, way):
    app, ann = social_app, someone()
    if way == "redirect":
        session = await signed_in(browser, ann, provider="apple")
    else:
        session = (await app.post("/client/auth/social", providers.press_apples_button(ann))).data
    assert holds_token_of(providers, ann)

    if way == "unlink":
        reply = await app.post("/client/auth/unlink", {"provider": "apple"}, token=session["session_token"])
    else:
        reply = await (app.admin.delete(f"/users/{session['user']['id']}") if way == "admin" else delete(app, session))

    assert reply.status == 200
    await revoked(providers, ann)


async def test_an_outage_at_apple_fails_no_sign_in_or_deletion_and_the_revocation_is_tried_again(social_app, providers):
    app, (ann, bo, cy) = social_app, [someone() for _ in range(3)]
    providers.faults["apple", "token"] = web.Response(status=503)
    assert (await app.post("/client/auth/social", providers.press_apples_button(cy))).status == 200
    sessions = [(await app.post("/client/auth/social", providers.press_apples_button(one))).data for one in (ann, bo)]
    providers.faults["apple", "revoke"] = web.Response(status=503)

    assert (await delete(app, sessions[0])).status == 200

    await eventually(lambda: app.instance.logged("identity", "Apple's token was not revoked"))
    assert holds_token_of(providers, ann)
    await age_project_rows(app, "token_revocations", "due_at", 61)
    await delete(app, sessions[1])
    await revoked(providers, ann)

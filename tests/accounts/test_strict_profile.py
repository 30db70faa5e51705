import pytest

from tests.accounts.steps import NEW_PASSWORD, as_admin_sees, link_phone, member, move, reset, undo
from tests.console.browser import Browser
from tests.support.app import PASSWORD, claims_of
from tests.support.databases import age_project_rows
from tests.support.http import fresh_email
from tests.support.oauth import OAuthClient
from tests.support.op import Op
from tests.support.pages import Tab, press
from tests.support.rest import Rest, ok

DAY = 24 * 3600
STALE = (403, "RECENT_SIGN_IN_REQUIRED")


@pytest.fixture(scope="module")
async def strict(instance, id_tokens):
    return await instance.new_app("Acme Garden", security_profile="strict", **id_tokens.settings)


async def sensitive_changes(app, session, id_tokens):
    rest, token = Rest(app), session["session_token"]
    other = claims_of((await app.log_in(session["user"]["email"])).data["session_token"])["sid"]
    return [
        await app.post("/client/auth/unlink", {"provider": "email_password"}, token=token),
        await app.link(session, "email_password", email=session["user"]["email"], password=PASSWORD),
        await app.link(session, "google", token=id_tokens.token("google")),
        await rest.post("/mfa/totp/enroll", token=token),
        await rest.delete(f"/sessions/{other}", token=token),
        await rest.delete("/sessions?all_except_current=true", token=token),
        await rest.delete("/me", token=token),
    ]


async def test_an_old_session_changes_nothing_until_it_steps_up(strict, id_tokens):
    session = await member(strict)
    await age_project_rows(strict, "sessions", "signed_in_at", 3 * DAY)
    session = (await strict.refresh(session["refresh_token"])).data

    refused = await sensitive_changes(strict, session, id_tokens)

    assert [(reply.status, STALE[1] in reply.text) for reply in refused] == [(403, True)] * len(refused)
    assert (
        await strict.post("/client/auth/step-up", {"password": "a guess"}, token=session["session_token"])
    ).status == 401
    session = (await strict.post("/client/auth/step-up", {"password": PASSWORD}, token=session["session_token"])).data
    allowed = await sensitive_changes(strict, session, id_tokens)
    assert [reply.status for reply in allowed[:4]] == [200] * 4


async def test_under_the_standard_profile_an_old_session_does_all_of_that(instance, id_tokens):
    app = await instance.new_app(**id_tokens.settings)
    session = await member(app)
    await age_project_rows(app, "sessions", "signed_in_at", 3 * DAY)

    assert not [reply for reply in await sensitive_changes(app, session, id_tokens) if reply.status in (401, 403)]


async def test_a_step_up_takes_a_code_for_the_users_own_address_only(strict):
    session, other = await strict.sign_in_by_code(), fresh_email()

    async def step_up(email):
        body = {"email": email, "code": await strict.email_code(email)}
        return await Rest(strict).post("/step-up", body, token=session["session_token"])

    assert (await step_up(other)).status == 400
    assert ok(await step_up(session["user"]["email"]))["user"]["id"] == session["user"]["id"]


async def test_the_account_page_asks_an_old_session_to_sign_in_again(strict):
    tab, email = Tab(strict), (await member(strict))["user"]["email"]
    await tab.sign_in(email, "/account")
    await age_project_rows(strict, "sessions", "signed_in_at", DAY)

    await tab.press("Set up: Authenticator app")
    assert tab.title == "Sign in again"
    await tab.press("Sign in", password=PASSWORD)
    await tab.press("Set up: Authenticator app")

    assert tab.title == "Set up an authenticator"


async def test_a_guest_of_any_age_can_become_a_member(strict, id_tokens):
    guest = await strict.guest()
    for column in ("signed_in_at", "created_at"):
        await age_project_rows(strict, "sessions", column, 60 * DAY)

    session = (await strict.link(guest, "google", token=id_tokens.token("google"))).data

    assert await link_phone(strict, session)
    assert (await strict.me(guest)).status == 200


async def test_a_new_address_is_pending_until_its_mailbox_and_the_account_are_both_shown(strict):
    session, new = await member(strict), fresh_email()
    email = session["user"]["email"]

    reply = (await Op(strict).change(email, "change_email", new_email=new)).data
    link = (await strict.verification_mail(new)).link

    assert (reply["user_profile"]["email"], reply["pending_email"]) == (email, new)
    assert (await press(strict, link, "I made this account")).status == 401
    assert (await press(strict, link, "I made this account", password=PASSWORD)).status == 200
    assert (await strict.log_in(new)).data["user"]["email_verified"] is True
    assert (await undo(strict, email)).status == 200


async def test_a_pending_address_is_dropped_by_its_owner_or_by_a_reset(strict):
    email = (await member(strict))["user"]["email"]
    typo = await move(strict, email, confirm=False)
    assert (await press(strict, (await strict.verification_mail(typo)).link, "This was not me")).status == 200
    intruder = await move(strict, email, confirm=False)

    await reset(strict, email)

    body = {"token": (await strict.verification_mail(intruder)).token, "password": NEW_PASSWORD}
    assert (await Rest(strict).post("/verify", body)).status == 400
    assert (await strict.log_in(email, NEW_PASSWORD)).status == 200


async def test_the_main_button_alone_drops_a_strangers_password_and_session(strict):
    stranger = await strict.sign_up()
    email = stranger["user"]["email"]

    page = await press(strict, (await strict.verification_mail(email)).link, "I made this account")

    assert "password was removed" in page.text
    assert [(await strict.log_in(email)).status, (await strict.me(stranger)).status] == [401, 401]


@pytest.mark.parametrize("shown", ["password", "session"])
async def test_the_accounts_password_or_session_confirms_it_as_it_is(strict, shown):
    session, tab = await strict.sign_up(), Tab(strict)
    email = session["user"]["email"]
    if shown == "session":
        await tab.sign_in(email)

    await tab.open((await strict.verification_mail(email)).link)
    await tab.press("I made this account", **({"password": PASSWORD} if shown == "password" else {}))

    assert (
        (await strict.log_in(email)).data["user"]["email_verified"]
        is (await strict.me(session)).data["email_verified"]
        is True
    )


async def test_the_main_button_alone_does_not_confirm_an_established_account(strict):
    session = await strict.sign_up()
    await link_phone(strict, session)

    page = await press(strict, (await strict.verification_mail(session["user"]["email"])).link, "I made this account")

    assert (page.status, (await as_admin_sees(strict, session))["email_verified"]) == (401, False)


@pytest.mark.parametrize(
    ("columns", "days", "is_live"),
    [("signed_in_at", 29, True), ("signed_in_at", 31, False), ("created_at", 6, True), ("created_at", 8, False)],
)
async def test_a_session_ends_after_thirty_days_or_seven_unused(strict, columns, days, is_live):
    session = await strict.sign_up()

    await age_project_rows(strict, "sessions", columns, days * DAY)

    listed = (await strict.admin.get(f"/users/{session['user']['id']}/sessions")).data
    statuses = {(await strict.me(session)).status, (await strict.refresh(session["refresh_token"])).status}
    assert (statuses, len(listed)) == (({200}, 1) if is_live else ({401}, 0))


async def test_use_keeps_a_session_from_going_idle_and_no_token_outlasts_it(strict):
    session = await strict.sign_up()
    await age_project_rows(strict, "sessions", "created_at", 6 * DAY)
    await strict.me(session)
    await age_project_rows(strict, "sessions", "created_at", 6 * DAY)
    await age_project_rows(strict, "sessions", "signed_in_at", 30 * DAY - 100)

    claims = claims_of((await strict.refresh(session["refresh_token"])).data["session_token"])

    assert claims["exp"] - claims["iat"] <= 102


@pytest.mark.parametrize(("table", "days"), [("oauth_grants", 31), ("oauth_tokens", 8)])
async def test_a_grant_ends_as_a_session_does(strict, table, days):
    client = await OAuthClient.register(strict)
    granted = await client.tokens((await strict.sign_up())["session_token"])

    await age_project_rows(strict, table, "created_at", days * DAY)

    assert not await client.is_active(granted["access_token"])
    assert (await client.refresh(granted)).json["error"] == "invalid_grant"


async def test_the_twenty_first_session_ends_the_least_used(strict):
    first = await strict.sign_up()
    second, *_ = [(await strict.log_in(first["user"]["email"])).data for _ in range(19)]
    first = (await strict.refresh(first["refresh_token"])).data

    await strict.log_in(first["user"]["email"])

    assert [(await strict.me(one)).status for one in (first, second)] == [200, 401]


@pytest.mark.parametrize(
    "password",
    [
        "password",
        "P@ssw0rd2026!",
        "iloveyou",
        "aaaaaaaaaaaa",
        "passwordpassword",
        "12345678",
        "AcmeGarden2026",
        "ann.marlowe!",
        "Marl0we-acme-1",
        "QuillonQuillon",
    ],
)
async def test_a_password_that_is_common_or_made_of_names_is_refused(strict, app, password):
    body = {"email": f"ann.marlowe+{fresh_email()}", "password": password, "display_name": "Quillon"}

    assert (await strict.post("/client/auth/email/signup", body)).error == (400, "WEAK_PASSWORD")
    assert (await app.post("/client/auth/email/signup", {**body, "email": fresh_email()})).status == 201


async def test_every_route_that_sets_a_password_knows_the_users_name(strict):
    session = await member(strict)
    email, path, weak = session["user"]["email"], f"/users/{session['user']['id']}", "Quillon-2026"
    await strict.admin.patch(path, {"surname": "Quillon"})
    await strict.post("/client/auth/unlink", {"provider": "email_password"}, token=session["session_token"])

    refused = [
        await reset(strict, email, weak),
        await Op(strict).change(email, "change_password", new_password=weak),
        await strict.link(session, "email_password", email=email, password=weak),
        await strict.admin.patch(path, {"password": weak}),
    ]

    assert ["WEAK_PASSWORD" in reply.text for reply in refused] == [True] * 4
    assert (await reset(strict, email, "Quillon keeps bees in winter")).status == 200


async def test_every_access_token_has_an_audience(strict, app):
    tokens = [(await strict.guest())["session_token"], (await Rest(strict).register()).token]

    assert [claims_of(token)["aud"] for token in tokens] == [strict.id] * 2
    assert claims_of((await Op(strict).user())["id_token"])["aud"] == "default"
    assert "aud" not in claims_of((await app.guest())["session_token"])


async def test_each_policy_can_be_set_alone(instance):
    only = await instance.new_app(refuse_common_passwords=True)
    all_but = await instance.new_app(security_profile="strict", refuse_common_passwords=False, session_lifetime=0)
    body = {"email": fresh_email(), "password": "password"}

    assert (await only.post("/client/auth/email/signup", body)).status == 400
    assert "aud" not in claims_of((await only.guest())["session_token"])
    session = (await all_but.post("/client/auth/email/signup", body)).data
    await age_project_rows(all_but, "sessions", "signed_in_at", 400 * DAY)
    assert (await Rest(all_but).delete("/me", token=session["session_token"])).json["data"]["reason"] == STALE[1]


async def test_the_console_proposes_it_for_a_new_project_and_can_set_each_policy(instance):
    browser = await Browser(instance).sign_up()
    form = (await browser.get("/console/projects")).text
    assert 'name="strict" checked' in form
    assert "Sessions end after 30 days" in form

    await browser.open_new_project(strict="on")
    await browser.submit("/settings/security", security_profile="strict", refuse_common_passwords="off")

    settings = await browser.settings()
    names = ("security_profile", "refuse_common_passwords", "audience_in_tokens")
    assert [settings[name] for name in names] == ["strict", False, None]

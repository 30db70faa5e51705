"""A user who must have a second factor is led to enrol one, and gets no session before."""

import pyotp
import pytest

from tests.accounts.steps import member
from tests.support.app import PASSWORD, claims_of
from tests.support.http import fresh_email, fresh_phone
from tests.support.oauth import OAuthClient
from tests.support.pages import Tab
from tests.support.passkeys import Authenticator
from tests.support.rest import Account, Rest, ok


@pytest.fixture(scope="module")
async def required(instance):
    return await instance.new_app(require_mfa=True)


async def enrol(rest, email, mfa_token, kind="totp"):
    """The reply to the confirmation."""
    account = Account(email, {}, phone=fresh_phone())
    account.secret = ok(await rest.post(f"/mfa/{kind}/enroll", {"phone": account.phone}, token=mfa_token)).get("secret")
    return ok(await rest.post(f"/mfa/{kind}/enroll/confirm", {"code": await rest.code(account, kind)}, token=mfa_token))


@pytest.mark.parametrize("kind", ["totp", "sms", "email"])
async def test_a_sign_up_enrols_with_its_mfa_token_and_then_has_a_session(required, kind):
    rest, email = Rest(required), fresh_email()
    pending = ok(await rest.post("/register", {"email": email, "password": PASSWORD}))
    assert set(pending) == {"mfa_pending", "mfa_token", "mfa_enrollment_required"}
    assert (await rest.get("/me", token=pending["mfa_token"])).status == 401

    claims = claims_of((await enrol(rest, email, pending["mfa_token"], kind))["token"])

    assert (claims["aal"], claims["amr"]) == ("aal2", ["password", kind])
    again = ok(await rest.login(email))
    assert set(again) == {"mfa_pending", "mfa_token"}
    for token in (pending["mfa_token"], again["mfa_token"]):
        assert (await rest.post("/mfa/sms/enroll", {"phone": fresh_phone()}, token=token)).status == 401


async def test_a_guest_is_exempt_until_they_link_and_then_keeps_their_id(required):
    guest, email = await required.guest(), fresh_email()
    assert (await required.refresh(guest["refresh_token"])).status == 200

    details = (await required.link(guest, "email_password", email=email, password=PASSWORD)).json["error"]["details"]

    assert (details["factors"], details["mfa_enrollment_required"], (await required.me(guest)).status) == (
        [],
        True,
        401,
    )
    assert (await enrol(Rest(required), email, details["mfa_token"]))["user"]["id"] == guest["user"]["id"]


async def test_a_sign_in_by_mail_cannot_enrol_the_same_mailbox(required):
    email = fresh_email()
    mfa_token = (await required.verify_code(email, await required.email_code(email))).json["error"]["details"][
        "mfa_token"
    ]

    assert (await Rest(required).post("/mfa/email/enroll", token=mfa_token)).status == 403
    assert claims_of((await enrol(Rest(required), email, mfa_token))["token"])["amr"] == ["email_otp", "totp"]


async def test_the_hosted_pages_lead_to_an_authenticator_and_then_on(required):
    tab = Tab(required)
    await tab.open("/sign-up")
    await tab.press("Create account", email=fresh_email(), password=PASSWORD)
    await tab.press("Turn on", code="000000x")
    assert (tab.title, tab.is_signed_in) == ("Set up an authenticator", False)

    await tab.press("Turn on", code=pyotp.TOTP(tab.buttons["Turn on"][1]["secret"]).now())

    assert "Turn off: Authenticator app" in tab.buttons


async def test_a_role_that_requires_it_ends_a_weaker_session_and_its_grants(instance):
    app = await instance.new_app(require_mfa_roles=["staff"])
    session, client, device = await member(app), await OAuthClient.register(app), Authenticator(Rest(app))
    granted = await client.tokens(session["session_token"])
    ok(await device.register(session["session_token"]))

    await app.admin.patch(f"/users/{session['user']['id']}", {"roles": ["user", "staff"]})

    assert [(await app.me(session)).status, (await app.refresh(session["refresh_token"])).status] == [401, 401]
    assert (await client.refresh(granted)).status == 400
    assert (await app.log_in(session["user"]["email"])).json["error"]["details"]["mfa_enrollment_required"] is True
    assert claims_of(ok(await device.log_in())["token"])["aal"] == "aal2"
    assert (await app.me(await app.sign_up())).status == 200


async def test_it_cannot_be_required_where_no_one_could_be_sure_to_enrol(required):
    refused = await required.admin.patch("", {"settings": {"totp_enabled": False}})

    assert (refused.status, "totp_enabled" in refused.text) == (400, True)

"""All that an account page needs, on the client API alone."""

import pyotp
import pytest

from tests.support.app import PASSWORD, claims_of
from tests.support.http import fresh_email, fresh_phone
from tests.support.oauth import OAuthClient
from tests.support.pages import press
from tests.support.passkeys import Authenticator

pytestmark = pytest.mark.parametrize("instance", ["standalone"], indirect=True)

NEW = "another good password"
FINGERPRINT = ":".join(["FB"] * 32)
ANDROID = "android:apk-key-hash:-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_s"


def call(app, session, path, body=None, method="POST"):
    return app.request(method, f"/client/auth{path}", body, token=session["session_token"])


def change_password(app, session, current=PASSWORD, new=NEW):
    return call(app, session, "/password/change", {"current_password": current, "new_password": new})


async def change_email(app, session, email):
    assert (await call(app, session, "/email/change/request", {"email": email})).data == {"ok": True}
    code = (await app.mailbox.next(email, "Enter this code")).code
    return await call(app, session, "/email/change/confirm", {"email": email, "code": code})


async def enrol_totp(app, session):
    setup = (await call(app, session, "/mfa/totp/enroll")).data
    assert setup["qr_code"].startswith("data:image/png;base64,")
    return (await call(app, session, "/mfa/totp/enroll/confirm", {"code": pyotp.TOTP(setup["secret"]).now()})).data


async def test_a_password_change_keeps_the_calling_session_and_ends_all_else(app):
    session = await app.sign_up()
    email, client = session["user"]["email"], await OAuthClient.register(app)
    by_code = (await app.verify_code(email, await app.email_code(email), token=session["session_token"])).data
    granted, link = await client.tokens(by_code["session_token"]), await app.magic_link(email)

    assert (await change_password(app, session)).data == {"success": True}

    assert [(await app.me(one)).status for one in (session, by_code)] == [200, 401]
    assert (await app.refresh(session["refresh_token"])).status == 200
    assert (await app.hosted.get("/oauth/userinfo", token=granted["access_token"])).status == 401
    assert (await app.verify_link(link.token)).status == 401
    assert [(await app.log_in(email, password)).status for password in (PASSWORD, NEW)] == [401, 200]
    await app.mailbox.next(email, "Replaced: a password.")


async def test_a_refused_password_change_names_its_field_and_changes_nothing(app):
    session = await app.sign_up()
    other = (await app.log_in(session["user"]["email"])).data
    for caller, current, new, error, field in (
        (session, "not my password", NEW, (401, "INVALID_CREDENTIALS"), "current_password"),
        (session, PASSWORD, "short", (400, "WEAK_PASSWORD"), "new_password"),
        (await app.sign_in_by_code(), PASSWORD, NEW, (400, "INVALID_INPUT"), "current_password"),
    ):
        reply = await change_password(app, caller, current, new)

        assert (reply.error, reply.json["error"]["details"]["field"]) == (error, field)
    assert (await app.me(other)).status == 200


async def test_an_intruders_password_change_leaves_the_owners_undo_link_alive(app):
    owner = await app.sign_in_by_code()
    email = owner["user"]["email"]
    intruder = (await app.link(owner, "email_password", email=email, password=PASSWORD)).data
    assert (await change_email(app, intruder, fresh_email())).status == 200
    assert (await change_password(app, intruder)).status == 200

    await press(app, (await app.mailbox.next(email, "/undo-email-change?")).link, "Undo the change")

    assert (await app.me(intruder)).status == 401
    assert (await app.sign_in_by_code(email))["user"]["id"] == owner["user"]["id"]


@pytest.mark.parametrize("way", ["link", "code", "op"])
async def test_a_new_password_by_mail_leaves_the_app_signed_in(app, op, way):
    session = await app.sign_up()
    email = session["user"]["email"]
    other = (await app.log_in(email)).data

    if way == "link":
        await app.post("/client/auth/password/reset/request", {"email": email})
        token = (await app.mailbox.next(email, "/reset-password?")).token
        reply = await call(app, session, "/password/reset/confirm", {"token": token, "new_password": NEW})
    else:
        await app.post("/client/auth/email-otp/request", {"email": email, "intent": "reset_password"})
        code, fields = (await app.mailbox.next(email, "Enter this code")).code, {"email": email, "new_password": NEW}
        reply = await (
            op("update_account", token=session["session_token"], intent="change_password", otp=code, **fields)
            if way == "op"
            else call(app, session, "/password/reset/verify", {"code": code, **fields})
        )

    assert reply.status == 200, reply
    current = reply.data if way == "code" else session
    assert [(await app.me(one)).status for one in (current, other)] == [200, 401]
    assert (await app.log_in(email, NEW)).data["user"]["email_verified"] is True


@pytest.mark.parametrize("api", ["client", "op"])
async def test_a_client_that_gets_new_tokens_with_its_password_leaves_no_old_ones_alive(app, op, api):
    session = await app.sign_up()
    email = session["user"]["email"]
    token = (await op.signin(email)).data["id_token"] if api == "op" else session["session_token"]
    code, fields = await op.code(email, "change_password"), {"email": email, "new_password": NEW}

    if api == "op":
        reply = await op("update_account", token=token, intent="change_password", otp=code, **fields)
    else:
        reply = await call(app, session, "/password/reset/verify", {"code": code, **fields})

    assert (reply.status, (await app.get("/client/users/me", token=token)).status) == (200, 401)


async def test_a_reset_by_code_waits_for_the_second_factor_and_then_replaces_the_session(app, op):
    session = (await enrol_totp(app, await app.sign_up()))["session"]
    email, backup = session["user"]["email"], (await call(app, session, "/mfa/backup/generate")).data["codes"][0]
    body = {"email": email, "code": await op.code(email, "change_password"), "new_password": NEW}
    required = (await call(app, session, "/password/reset/verify", body)).json["error"]["details"]
    assert (await app.me(session)).status == 200

    passed = (await call(app, {"session_token": required["mfa_token"]}, "/mfa/backup/verify", {"code": backup})).data

    assert [(await app.me(one)).status for one in (passed, session)] == [200, 401]
    assert (await app.log_in(email, NEW)).error == (403, "MFA_REQUIRED")


async def test_a_reset_keeps_no_session_but_the_users_own(app):
    owner, stranger = await app.sign_up(), await app.sign_up()
    await app.post("/client/auth/password/reset/request", {"email": owner["user"]["email"]})
    token = (await app.mailbox.next(owner["user"]["email"], "/reset-password?")).token

    assert (await call(app, stranger, "/password/reset/confirm", {"token": token, "new_password": NEW})).status == 200

    assert [(await app.me(one)).status for one in (owner, stranger)] == [401, 200]


async def test_the_address_changes_even_where_codes_sign_no_one_in(instance):
    app = await instance.new_app(email_code_enabled=False)
    session, email = await app.sign_up(), fresh_email()

    user = (await change_email(app, session, email)).data["user"]

    assert (user["id"], user["email"], user["email_verified"]) == (session["user"]["id"], email, True)
    assert (await app.me(session)).status == (await app.log_in(email)).status == 200


async def test_a_code_for_a_new_address_works_for_no_one_else_and_takes_no_ones_address(app):
    session, other, taken = await app.sign_up(), await app.sign_up(), (await app.sign_in_by_code())["user"]["email"]
    await call(app, session, "/email/change/request", {"email": taken})
    body = {"email": taken, "code": (await app.mailbox.next(taken, "change")).code}

    assert (await call(app, other, "/email/change/confirm", body)).error == (400, "INVALID_CODE")
    assert (await app.verify_code(**body)).error == (400, "INVALID_CODE")
    assert (await call(app, session, "/email/change/confirm", body)).error == (409, "EMAIL_ALREADY_LINKED")
    assert (await call(app, await app.guest(), "/email/change/request", body)).error == (403, "FORBIDDEN")


async def test_the_number_changes(app):
    session, phone = await app.sign_in_by_sms(), fresh_phone()
    await call(app, session, "/phone/change/request", {"phone": phone})

    reply = await call(app, session, "/phone/change/confirm", {"phone": phone, "code": await app.texted_code(phone)})

    assert reply.data["user"]["phone"] == (await app.me(session)).data["phone"] == phone


async def test_the_verification_mail_is_sent_again(app):
    session = await app.sign_up()
    first = await app.verification_mail(session["user"]["email"])

    await call(app, session, "/email/verification/resend")

    assert (await app.verification_mail(session["user"]["email"])).token != first.token


async def test_sessions_and_consents_are_listed_and_ended(app):
    session, client = await app.sign_up(), await OAuthClient.register(app)
    second, third = [(await app.log_in(session["user"]["email"])).data for _ in range(2)]
    await client.tokens(session["session_token"])
    listed = (await call(app, session, "/sessions", method="GET")).data["sessions"]
    (consent,) = (await call(app, session, "/consents", method="GET")).data["consents"]
    assert [one["current"] for one in listed] == [False, False, True]

    await call(app, session, f"/sessions/{claims_of(second['session_token'])['sid']}", method="DELETE")
    assert [(await app.me(one)).status for one in (session, second, third)] == [200, 401, 200]
    await call(app, session, "/sessions", method="DELETE")
    await call(app, session, f"/consents/{consent['client_id']}", method="DELETE")

    assert [(await app.me(one)).status for one in (session, third)] == [200, 401]
    assert (await call(app, session, "/consents", method="GET")).data == {"consents": []}


async def test_the_session_that_enrols_a_factor_has_passed_it_and_no_other_has(app):
    first = await app.sign_up()
    email = first["user"]["email"]
    other = (await app.log_in(email)).data

    session = (await enrol_totp(app, first))["session"]

    assert (claims_of(session["session_token"])["aal"], (await app.me(first)).status) == ("aal2", 401)
    for refused in (change_password(app, other), app.delete("/client/users/me", token=other["session_token"])):
        assert (await refused).error == (403, "INSUFFICIENT_AAL")
    codes = (await call(app, session, "/mfa/backup/generate")).data["codes"]
    waiting = {"session_token": (await call(app, other, "/step-up", {})).json["error"]["details"]["mfa_token"]}
    raised = (await call(app, waiting, "/mfa/backup/verify", {"code": codes[0]})).data
    shown = (await call(app, raised, "/mfa/factors", method="GET")).data
    assert ([one["method"] for one in shown["factors"]], shown["backup_codes_remaining"]) == (["totp"], 9)
    assert (await call(app, raised, f"/mfa/factors/{shown['factors'][0]['id']}", method="DELETE")).status == 200
    assert (await app.log_in(email)).status == 200


async def test_a_texted_factor_is_enrolled_and_finishes_a_sign_in(app):
    session, phone = await app.sign_up(), fresh_phone()
    await call(app, session, "/mfa/sms/enroll", {"phone": phone})
    await call(app, session, "/mfa/sms/enroll/confirm", {"code": await app.texted_code(phone)})
    waiting = {"session_token": (await app.log_in(session["user"]["email"])).json["error"]["details"]["mfa_token"]}
    challenge = (await call(app, waiting, "/mfa/sms/challenge")).data

    passed = await call(app, waiting, "/mfa/sms/verify", {**challenge, "code": await app.texted_code(phone)})

    assert claims_of(passed.data["session_token"])["amr"] == ["password", "sms"]


async def test_a_user_deletes_their_account(app):
    session = await app.sign_up()

    assert (await app.delete("/client/users/me", token=session["session_token"])).data == {"success": True}

    assert (await app.me(session)).status == (await app.log_in(session["user"]["email"])).status == 401


async def test_a_passkey_works_in_the_android_app_that_is_listed_and_in_no_other(instance, rest):
    app = await instance.new_app(allowed_origins=[f"android:apk-key-hash:{FINGERPRINT}"])
    guest, device = await app.guest(), Authenticator(rest, ANDROID)

    async def log_in():
        options = (await app.post("/client/auth/passkeys/login/options")).data
        return await app.post("/client/auth/passkeys/login", device.get(options))

    credential = device.create((await call(app, guest, "/passkeys/register/options")).data)
    made = (await call(app, guest, "/passkeys/register", {"credential": credential})).data
    await call(app, guest, f"/passkeys/{made['id']}", {"name": "Pixel"}, "PATCH")

    assert (await log_in()).data["user"]["id"] == guest["user"]["id"]
    assert [one["name"] for one in (await call(app, guest, "/passkeys", method="GET")).data["passkeys"]] == ["Pixel"]
    assert (await call(app, guest, f"/passkeys/{made['id']}", method="DELETE")).error == (409, "LAST_IDENTIFIER")
    device.origin = ANDROID.replace("-_s", "AAA")
    assert (await log_in()).error == (401, "INVALID_PASSKEY")

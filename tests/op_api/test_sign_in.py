import asyncio

import jwt
import pytest

from tests.support.app import PASSWORD, claims_of
from tests.support.databases import age_links_and_codes
from tests.support.http import fresh_email, fresh_ip
from tests.support.op import Op, tokens


async def test_sign_up_gives_a_profile_and_sign_in_an_rs256_session(app, op):
    email, metadata = fresh_email(), {"team": "Design", "preferences": {"theme": "dark"}}
    given = {"display_name": "Ann Lee", "name": "Ann", "surname": "Lee", "photo_url": "https://example.com/a.jpg"}
    given |= {"phone_number": "+1987654321", "metadata": metadata}
    made = await op("signup", email=email, password=PASSWORD, roles=["admin"], email_verified=True, **given)

    session = (await op.signin(email.upper(), aud="shop")).data

    usual = {"email": email, "email_verified": False, "username": None, "roles": ["user"], "auth_types": ["email"]}
    assert (made.status, made.data) == (200, {**made.data, **given, **usual, "aud": "default"})
    assert session["user_profile"] == {**made.data, "aud": "shop"}
    keys = jwt.PyJWKSet.from_dict((await app.hosted.get("/.well-known/jwks.json")).json)
    key = keys[jwt.get_unverified_header(session["id_token"])["kid"]]
    claims = jwt.decode(session["id_token"], key, ["RS256"], audience="shop")
    info = {"ttl": 3600, "exp": claims["exp"], "iat": claims["iat"], "aud": "shop", "project_id": app.id}
    assert (session["token_type"], session["token_info"]) == ("bearer", {**info, "_userkey": claims["sub"]})
    assert claims_of(session["refresh_token"])["exp"] - claims["iat"] == pytest.approx(30 * 86400, abs=5)


async def test_the_three_apis_share_users_and_tokens(app, op, rest):
    session, account = await op.user(), await rest.register()

    assert (await app.get("/client/users/me", token=session["id_token"])).data["id"] == session["token_info"][
        "_userkey"
    ]
    assert (await op("verify_id_token", id_token=account.token)).data["_userkey"] == account.id
    assert (await op.signin(account.email)).data["user_profile"]["user_key"] == account.id


async def test_the_envelope_takes_action_and_the_projects_own_url(app, other_app):
    body = {"action": "auth.settings"}

    assert (await app.post(f"/api/{app.id}", body, headers={"Authorization": ""})).status == 200
    assert (await app.post(f"/api/{other_app.id}", body)).error == (401, "INVALID_API_KEY")
    assert (await app.post("/api", {"op": "db.fetch"})).error == (400, "UNKNOWN_OPERATION")
    assert (await app.post("/api", data=b"[")).error == (400, "INVALID_INPUT")
    assert (await app.post("/operations/settings", {})).status == 404


async def test_refusals_have_this_apis_codes(op):
    email = (await op.user())["user_profile"]["email"]
    cases = {
        "INVALID_CREDENTIALS": op.signin(email, "not the password"),
        "OTP_INVALID": op("signin", grant_type="otp", email=email, otp="123456"),
        "EMAIL_ALREADY_EXISTS": op("signup", email=email, password=PASSWORD, display_name="Ann"),
        "WEAK_PASSWORD": op("signup", email=fresh_email(), password="short", display_name="Ann"),
        "INVALID_INPUT": op("signup", email=fresh_email(), password=PASSWORD),
        "TOKEN_INVALID": op("verify_id_token", id_token="junk"),
        "FORBIDDEN": op("send_otp", email=fresh_email(), intent="invite"),
    }
    for code, request in cases.items():
        assert (await request).error[1] == code
    assert (await op.signin(email, aud="gl_client_123")).error == (400, "INVALID_INPUT")


async def test_a_code_alone_signs_in_whatever_audience_asked_for_it(app, op):
    email = fresh_email()
    sent = await op("send_otp", email=email, intent="signin", aud="user")

    session = await op("signin", grant_type="otp", email=email, otp=(await app.mailbox.next(email, "code")).code)

    assert sent.data == {"otp": True, "next_op": "auth.signin"}
    assert session.data["user_profile"]["email_verified"] is True


async def test_only_the_right_code_is_told_that_it_has_expired(instance):
    app = await instance.new_app(email_code_expiry=300, token_duration=1)
    op, email = Op(app), fresh_email()
    session, code = await op.user(), await op.code(email, "signin")
    await age_links_and_codes(app, 300)
    await asyncio.sleep(1.1)

    right, wrong = [await op("signin", grant_type="otp", email=email, otp=guess) for guess in (code, "wrong")]

    assert (right.error[1], wrong.error[1]) == ("OTP_EXPIRED", "OTP_INVALID")
    assert (await app.verify_code(email, code)).text == (await app.verify_code(email, "wrong")).text
    assert (await op("verify_id_token", id_token=session["id_token"])).error == (401, "TOKEN_EXPIRED")
    assert (await op("refresh_token", **tokens(session))).status == 200


async def test_an_invite_works_when_sign_up_is_closed(instance):
    op, email = Op(await instance.new_app(allow_email_signup=False)), fresh_email()
    setup = {"grant_type": "otp", "email": email, "display_name": "Ann", "phone_number": "+1234567890"}
    assert (await op("signin", otp=await op.code(email, "signin"), password=PASSWORD, **setup)).error[
        1
    ] == "OTP_INVALID"
    code = await op.code(email, "invite")

    weak, accepted = [await op("signin", otp=code, password=password, **setup) for password in ("short", PASSWORD)]

    profile = accepted.data["user_profile"]
    assert (weak.error[1], profile["display_name"], profile["email_verified"]) == ("WEAK_PASSWORD", "Ann", True)
    assert (await op.signin(email)).data["user_profile"] == profile


async def test_a_user_with_the_email_factor_must_send_password_and_code(op, rest):
    email = (await rest.enrolled("email")).email
    code = await op.code(email, "signin")

    assert (await op.signin(email)).error == (403, "MFA_REQUIRED")
    assert (await op.signin(email, otp="wrong")).error[1] == "OTP_INVALID"
    assert (await op.signin(email, "not the password", otp=code)).error[1] == "INVALID_CREDENTIALS"
    claims = claims_of((await op.signin(email, otp=code)).data["id_token"])
    assert (claims["aal"], claims["amr"]) == ("aal2", ["password", "email"])


async def test_password_and_code_verify_the_address_of_a_user_without_a_factor(op):
    email = (await op.user())["user_profile"]["email"]

    session = (await op.signin(email, otp=await op.code(email, "signin"))).data

    assert (session["user_profile"]["email_verified"], claims_of(session["id_token"])["aal"]) == (True, "aal1")
    assert (await op.signin(email)).status == 200


async def test_verify_refresh_and_sign_out(op):
    email = (await op.user())["user_profile"]["email"]
    first, other = (await op.signin(email, aud="shop")).data, await op.user()
    mixed = await op("refresh_token", refresh_token=first["refresh_token"], id_token=other["id_token"])

    second = (await op("refresh_token", **tokens(first))).data

    verified = await op("verify_id_token", id_token=second["id_token"], aud="shop")
    assert verified.json == {**first["user_profile"], "data": first["user_profile"]}
    assert (await op("verify_id_token", id_token=second["id_token"], aud="bank")).error == (401, "TOKEN_INVALID")
    assert mixed.error == (await op("refresh_token", **tokens(first))).error == (401, "TOKEN_INVALID")
    assert (await op("signout", id_token=second["id_token"], aud="shop")).data == {"signout": True}
    assert (await op("refresh_token", **tokens(second))).error == (401, "TOKEN_INVALID")


async def test_this_url_is_no_way_around_the_other_apis_limits(instance):
    once = [{"limit": 1, "seconds": 60}]
    app = await instance.new_app(rate_limits={"password": once, "signup": once, "email_code": once})
    op, ip, email = Op(app), fresh_ip(), fresh_email()
    await app.sign_up(email, ip=ip)
    await app.log_in(email, ip=ip)
    await app.post("/client/auth/email-otp/request", {"email": email}, ip=ip)

    limited = [await op.signin(email, ip=ip), await op("signup", ip=ip), await op("send_otp", ip=ip)]

    assert {reply.error for reply in limited} == {(429, "RATE_LIMIT_EXCEEDED")}
    assert (await op("settings", ip=ip)).status == 200
    to_one_address = [(await op("send_otp", email=email, intent="signin")).status for _ in range(5)]
    assert to_one_address == [200] * 4 + [429]


async def test_password_and_code_do_not_let_a_banned_user_in(app, op, rest):
    account = await rest.enrolled("email")
    await app.admin.post(f"/users/{account.id}/ban")

    assert (await op.signin(account.email, otp=await op.code(account.email, "signin"))).error == (403, "USER_BANNED")

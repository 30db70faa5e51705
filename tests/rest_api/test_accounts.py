import time

import jwt
import pytest

from tests.support.app import PASSWORD, claims_of
from tests.support.databases import age_project_rows
from tests.support.http import fresh_email, fresh_ip, fresh_phone
from tests.support.rest import Rest, ok


async def test_register_login_me_refresh_and_logout(rest):
    email = fresh_email()
    made = await rest.post("/register", {"email": email, "password": PASSWORD})
    first = ok(await rest.login(f" {email.upper()} "))

    second = ok(await rest.post("/refresh", {"refreshToken": first["refreshToken"]}))

    assert (made.status, set(made.json), set(second)) == (201, *[{"token", "refreshToken", "user"}] * 2)
    me = ok(await rest.get("/me", token=second["token"]))
    assert (me, me["email"], me["emailVerified"]) == (made.json["user"], email, False)
    claims = claims_of(second["token"])
    assert (claims["aal"], claims["amr"], claims["exp"] - claims["iat"]) == ("aal1", ["password"], 900)
    assert claims_of(second["refreshToken"])["exp"] - claims["iat"] == pytest.approx(7 * 86400, abs=5)
    for token in (second["refreshToken"], "unknown"):
        logout = await rest.post("/logout", {"refreshToken": token})
        assert (logout.status, logout.text) == (204, "")
    assert (await rest.post("/refresh", {"refreshToken": second["refreshToken"]})).status == 401


async def test_every_refusal_has_the_flat_shape(rest):
    taken = (await rest.register()).email
    cases = [
        (400, rest.post("/register", {"email": "nobody", "password": PASSWORD})),
        (400, rest.post("/register", {"email": fresh_email(), "password": "short"})),
        (400, rest.post("/login", data=b"{")),
        (400, rest.post("/logout", {"refreshToken": None})),
        (400, rest.post("/magic-link", {})),
        (400, rest.post("/magic-link/confirm", {"token": "unknown"})),
        (400, rest.post("/verify", {"token": "unknown"})),
        (400, rest.post("/password-reset/confirm", {"token": "unknown", "password": PASSWORD})),
        (401, rest.login(taken, "not the password")),
        (401, rest.post("/sms/confirm", {"phone": fresh_phone(), "code": "123456"})),
        (401, rest.get("/me")),
        (401, rest.get("/me", headers={"X-Api-Key": "junk"})),
        (404, rest.get("/nothing")),
        (409, rest.post("/register", {"email": taken, "password": PASSWORD})),
    ]
    for status, request in cases:
        reply = await request
        assert (reply.status, reply.json["code"], type(reply.json["message"])) == (status, status, str)


async def test_both_apis_share_users_and_tokens(app, rest):
    by_rest, by_client = await rest.register(), await app.sign_up()

    assert (await app.log_in(by_rest.email)).data["user"]["id"] == by_rest.id
    assert ok(await rest.login(by_client["user"]["email"]))["user"]["id"] == by_client["user"]["id"]
    assert (await app.get("/client/users/me", token=by_rest.token)).data["id"] == by_rest.id
    assert ok(await rest.get("/me", token=by_client["session_token"]))["id"] == by_client["user"]["id"]
    assert (await app.refresh(by_rest.session["refreshToken"])).status == 200


async def test_sessions_are_listed_and_revoked_at_once(rest):
    account, stranger = await rest.register(), await rest.register()
    others = [ok(await rest.login(account.email))["token"] for _ in range(2)]
    first_id = claims_of(others[0])["sid"]

    listed = ok(await rest.get("/sessions", token=account.token))

    assert sorted(session["current"] for session in listed) == [False, False, True]
    assert set(listed[0]) == {"id", "user_agent", "ip_address", "created_at", "last_active_at", "current"}
    assert (await rest.delete(f"/sessions/{first_id}", token=stranger.token)).status == 403
    for path, status in [(f"/{first_id}", 204), (f"/{first_id}", 404), ("/nonsense", 400), ("", 400)]:
        assert (await rest.delete(f"/sessions{path}", token=account.token)).status == status
    assert [(await rest.get("/me", token=token)).status for token in others] == [401, 200]
    assert (await rest.delete("/sessions?all_except_current=true", token=account.token)).status == 204
    assert [(await rest.get("/me", token=token)).status for token in (others[1], account.token)] == [401, 200]


async def test_deleting_the_account_frees_its_address(rest):
    account = await rest.register()

    assert (await rest.delete("/me", token=account.token)).status == 204

    assert [(await rest.get("/me", token=account.token)).status, (await rest.login(account.email)).status] == [401, 401]
    assert (await rest.register(account.email)).id != account.id


@pytest.mark.parametrize(("misses", "status"), [(2, 200), (3, 401)])
async def test_a_texted_code_has_three_tries(app, rest, misses, status):
    phone = fresh_phone()
    assert "message" in ok(await rest.post("/sms", {"phone": phone}))
    text = await app.texted(phone)
    for _ in range(misses):
        await rest.post("/sms/confirm", {"phone": phone, "code": "wrong"})

    assert (await rest.post("/sms/confirm", {"phone": phone, "code": text.rpartition("#")[2]})).status == status
    assert "5 min" in text


async def test_a_malformed_address_gets_200_with_the_cause(rest):
    for path, body in (("/sms", {"phone": "12345"}), ("/magic-link", {"email": "nobody"})):
        assert ok(await rest.post(path, body))["message"].startswith("nothing was sent: `")


async def link_token(app, rest, email):
    assert ok(await rest.post("/magic-link", {"email": email})) == {"message": "if valid, a login link has been sent"}
    return (await app.mailbox.next(email, "expires in 10 minutes")).token


async def test_a_magic_link_upgrades_a_guest_unless_the_address_has_an_owner(app, rest):
    first, second, email = ok(await rest.post("/anonymous")), ok(await rest.post("/anonymous")), fresh_email()

    for guest in (first, second):
        body = {"token": await link_token(app, rest, email)}
        user = ok(await rest.post("/magic-link/confirm", body, token=guest["token"]))["user"]
        assert (user["id"], user["emailVerified"], user["is_anonymous"]) == (first["user"]["id"], True, False)

    assert ok(await rest.get("/me", token=second["token"])) == second["user"]


async def test_a_guest_links_an_email_and_keeps_their_id(rest):
    made = await rest.post("/anonymous", headers={"Content-Type": "application/json"})
    guest, taken, body = made.json, (await rest.register()).email, {"email": fresh_email(), "password": PASSWORD}
    assert (made.status, guest["user"]["email"], guest["user"]["is_anonymous"]) == (201, "", True)
    assert claims_of(guest["token"])["amr"] == ["anonymous"]

    assert (await rest.post("/link/email", {**body, "email": taken}, token=guest["token"])).status == 409
    linked = ok(await rest.post("/link/email", body, token=guest["token"]))

    assert (linked["user"]["id"], claims_of(linked["token"])["is_anonymous"]) == (guest["user"]["id"], False)
    assert "linked_at" in linked["user"]
    assert (await rest.post("/link/email", body, token=linked["token"])).status == 403


async def test_an_ip_makes_thirty_guests_an_hour(rest):
    ip = fresh_ip()

    replies = [await rest.post("/anonymous", ip=ip) for _ in range(31)]

    assert [reply.status for reply in replies] == [201] * 30 + [429]
    assert int(replies[-1].headers["X-RateLimit-Reset"]) == pytest.approx(time.time() + 3600, abs=120)


async def test_a_password_reset_ends_every_session_and_every_other_link(app, rest):
    account, unknown = await rest.register(fresh_email().replace("@", "+shop@")), fresh_email()
    asked = [
        await rest.post("/password-reset", {"email": to}) for to in (unknown, account.email, account.email.upper())
    ]
    tokens = [(await app.mailbox.next(account.email, "/reset-password?")).token for _ in range(2)]

    def confirm(token, password="a brand new one"):
        return rest.post("/password-reset/confirm", {"token": token, "password": password})

    assert [(await confirm(tokens[0], "short")).status, (await confirm(tokens[0])).status] == [400, 200]

    assert [(await confirm(token)).status for token in tokens] == [400, 400]
    assert (await rest.post("/refresh", {"refreshToken": account.session["refreshToken"]})).status == 401
    assert (await rest.login(account.email)).status == 401
    assert ok(await rest.login(account.email, "a brand new one"))["user"]["emailVerified"] is True
    assert await app.mailbox.next(account.email, "password of your account was changed")
    assert (len({reply.text for reply in asked}), app.mailbox.all_to(unknown)) == (1, [])


async def test_a_resent_verification_link_verifies_the_address(app, rest):
    account = await rest.register(fresh_email().replace("@", "+shop@"))
    await app.verification_mail(account.email)
    ok(await rest.post("/verify/resend", token=account.token))

    ok(await rest.post("/verify", {"token": (await app.verification_mail(account.email)).token}))

    assert ok(await rest.get("/me", token=account.token))["emailVerified"] is True


async def test_the_earlier_address_hears_of_a_change(app):
    user, new = await app.sign_in_by_code(), fresh_email()

    await app.link(user, "email_otp", email=new, code=await app.email_code(new))

    assert await app.mailbox.next(user["user"]["email"], "email address of your account was changed")


async def test_a_shared_secret_signs_rest_access_tokens_and_nothing_else(instance):
    secret = "0123456789abcdefghijklmnopqrstuvwxyz"
    app = await instance.new_app(jwt_secret=secret)
    rest = Rest(app)
    account = await rest.register()

    claims = jwt.decode(account.token, secret, ["HS256"])

    assert (await app.get("/client/users/me", token=account.token)).data["id"] == claims["sub"]
    assert jwt.get_unverified_header((await app.guest())["session_token"])["alg"] == "ES256"
    with pytest.raises(jwt.InvalidSignatureError):
        jwt.decode(account.session["refreshToken"], secret, ["HS256"])
    assert (await rest.get("/me", token=jwt.encode({**claims, "sid": 7}, secret))).status == 401
    assert secret not in (await app.admin.get("")).text
    for weak in ("short", "your-secret-key-at-least-32-characters-long"):
        assert (await app.admin.patch("", {"settings": {"jwt_secret": weak}})).status == 400
    await app.configure(jwt_secret=None)
    assert (await rest.get("/me", token=account.token)).status == 401


async def test_a_feature_that_is_off_answers_404(instance):
    app = await instance.new_app(anonymous_auth_enabled=False, sms_enabled=False, totp_enabled=False)
    rest = Rest(app)
    token = (await rest.register()).token

    for path in ("/anonymous", "/sms", "/mfa/totp/enroll"):
        assert (await rest.post(path, {"phone": fresh_phone()}, token=token)).json["code"] == 404
    await app.configure(enabled=False)
    assert (await rest.get("/me", token=token)).status == 404


async def test_clean_up_takes_only_guests_who_have_been_idle(instance):
    app = await instance.new_app(anonymous_retention=3600)
    idle, active, member = await app.guest(), await app.guest(), await app.sign_up()
    await age_project_rows(app, "users", "last_seen_at", 7200)
    await app.me(active)

    assert (await app.admin.post("/guests/clean-up")).data == {"deleted": 1}

    assert [(await app.me(session)).status for session in (idle, active, member)] == [401, 200, 200]

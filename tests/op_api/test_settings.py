"""What `auth.settings` reports holds on every API."""

import hashlib

import pytest
from aiohttp import web

from tests.support.app import PASSWORD, claims_of
from tests.support.http import fresh_email, fresh_phone
from tests.support.op import Op
from tests.support.pages import press
from tests.support.servers import LocalServer


async def sign_ups(app, password=PASSWORD):
    """The refusal of each way to sign up with a password, or None."""
    guest = await app.guest()
    bodies = [{"email": fresh_email(), "password": password} for _ in range(4)]
    replies = [
        await app.post("/client/auth/email/signup", bodies[0]),
        await app.post("/api/auth/register", bodies[1]),
        await Op(app)("signup", display_name="Ann", **bodies[2]),
        await app.link(guest, "email_password", **bodies[3]),
    ]
    return {reply.error[1] or reply.json.get("data", {}).get("reason") for reply in replies}


async def test_the_defaults_are_open_sign_up_and_length_alone(other_app):
    reported = (await Op(other_app)("settings")).data

    policy = {"LENGTH": [8, 256], "LOWERCASE": False, "UPPERCASE": False, "NUMBERS": False, "SYMBOLS": False}
    assert reported["email_settings"]["password_policy"] == policy
    assert (reported["enabled"], reported["allow_email_signup"], reported["oauth_providers"]) == (True, True, {})


async def test_closed_sign_up_makes_no_user_and_lets_the_others_in(instance, id_tokens):
    app = await instance.new_app(**id_tokens.settings)
    member, email, phone = (await app.sign_up())["user"]["email"], fresh_email(), fresh_phone()

    await app.configure(allow_email_signup=False, allow_oauth_signup=False)

    refused = [
        await app.verify_link((await app.magic_link(email)).token),
        await app.verify_code(email, await app.email_code(email)),
        await app.verify_sms(phone, await app.sms_code(phone)),
        await app.social("google", id_tokens.token("google")),
        await app.link(await app.guest(), "google", token=id_tokens.token("google")),
    ]
    assert await sign_ups(app) == {reply.error[1] for reply in refused} == {"SIGNUP_CLOSED"}
    assert (await app.log_in(member)).status == 200
    reported = (await Op(app)("settings")).data
    assert (reported["allow_email_signup"], set(reported["oauth_providers"])) == (False, {"apple", "google"})


async def test_a_password_policy_holds_everywhere(instance):
    app = await instance.new_app(password_policy_name="MEDIUM")

    assert await sign_ups(app, "letters and 123") == {"WEAK_PASSWORD"}
    assert await sign_ups(app, "letters & 123") == {None}
    await app.configure(password_policy={"LENGTH": [20, 30]})
    assert await sign_ups(app, "letters & 123") == {"WEAK_PASSWORD"}
    assert (await Op(app)("settings")).data["email_settings"]["password_policy_name"] == "CUSTOM"


async def test_the_otp_method_turns_passwords_off(instance):
    app = await instance.new_app()
    email = (await app.sign_up())["user"]["email"]

    await app.configure(authentication_method="otp")

    assert await sign_ups(app) == {(await app.log_in(email)).error[1]} == {"METHOD_DISABLED"}
    assert (await app.sign_in_by_code(email))["user"]["email"] == email


async def test_a_way_that_is_off_takes_no_earlier_code_and_sends_no_dead_invite(instance):
    app = await instance.new_app()
    op, guest, phone = Op(app), await app.guest(), fresh_phone()
    member, invitee, email = (await app.sign_up())["user"]["email"], fresh_email(), fresh_email()
    change, invite = await op.code(member, "change_username"), await op.code(invitee, "invite")
    mailed, texted = await app.email_code(email), await app.sms_code(phone)

    await app.configure(enable_email_provider=False, sms_enabled=False)

    refused = [
        await op("update_account", email=member, otp=change, intent="change_username", new_username="ann"),
        await op("signin", grant_type="otp", email=invitee, otp=invite, display_name="Ann"),
        await app.link(guest, "email_otp", email=email, code=mailed),
        await app.link(guest, "sms_otp", phone=phone, code=texted),
        await app.admin.post("/users/invite", {"email": fresh_email()}),
    ]
    assert [reply.error for reply in refused] == [(403, "METHOD_DISABLED")] * len(refused)


async def test_a_password_takes_no_earlier_code_once_email_codes_are_off(instance):
    app = await instance.new_app()
    op, email = Op(app), (await app.sign_up())["user"]["email"]
    code = await op.code(email, "signin")

    await app.configure(email_code_enabled=False)

    assert (await op.signin(email, otp=code)).error == (403, "METHOD_DISABLED")


async def test_required_verification_gives_no_session_before_it(instance):
    app = await instance.new_app(verify_email_on_signup=True)
    op, email = Op(app), fresh_email()

    made = await app.post("/client/auth/email/signup", {"email": email, "password": PASSWORD})

    assert made.error == (await op.signin(email)).error == (403, "EMAIL_NOT_VERIFIED")
    assert (await app.post("/api/auth/login", {"email": email, "password": PASSWORD})).status == 403
    assert (await op.change(email, "change_email", new_email=fresh_email())).error == (403, "EMAIL_NOT_VERIFIED")
    await press(app, (await app.verification_mail(email)).link, "I made this account")
    assert (await op.signin(email)).status == 200


async def test_required_verification_keeps_a_guest_a_guest_until_then(instance):
    app, email = await instance.new_app(verify_email_on_signup=True), fresh_email()

    linked = (await app.link(await app.guest(), "email_password", email=email, password=PASSWORD)).data

    assert claims_of(linked["session_token"])["is_anonymous"] is True
    await press(app, (await app.verification_mail(email)).link, "I made this account")
    assert (await app.me(linked)).data["is_anonymous"] is False


class RangeApi(LocalServer):
    breached, padding, is_down = "a leaked password", PASSWORD, False

    async def handle(self, request):
        digests = {
            hashlib.sha1(text.encode()).hexdigest().upper(): n for text, n in ((self.breached, 12), (self.padding, 0))
        }
        lines = [f"{digest[5:]}:{count}" for digest, count in digests.items() if request.path == f"/range/{digest[:5]}"]
        return web.Response(status=503 if self.is_down else 200, text="\r\n".join(lines))


async def test_a_breached_password_is_refused_unless_the_check_is_down(instance):
    async with RangeApi() as ranges:
        app = await instance.new_app(breached_password_check=True, breached_password_url=f"{ranges.url}/range")

        assert await sign_ups(app, ranges.breached) == {"WEAK_PASSWORD"}
        assert await sign_ups(app, ranges.padding) == {None}
        ranges.is_down = True
        assert await sign_ups(app, ranges.breached) == {None}


@pytest.mark.parametrize("in_token", [str, lambda nonce: hashlib.sha256(nonce.encode()).hexdigest()])
async def test_a_nonce_makes_an_identity_token_single_use(app, op, id_tokens, in_token):
    nonce, other = [(await op("nonce")).data["nonce"] for _ in range(2)]
    token = id_tokens.token("apple", nonce=in_token(nonce))

    statuses = [(await app.social("apple", token, nonce=sent)).status for sent in (other, None, nonce, nonce, None)]

    assert statuses == [401, 401, 200, 401, 401]
    assert (await app.social("apple", id_tokens.token("apple", nonce="made-up"), nonce="made-up")).status == 401

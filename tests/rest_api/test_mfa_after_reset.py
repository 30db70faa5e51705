"""A password that was reset while the account had a second factor proves only the mailbox."""

from tests.support.app import PASSWORD
from tests.support.http import fresh_email, fresh_phone
from tests.support.pages import press
from tests.support.passkeys import Authenticator
from tests.support.rest import ok

NEW_PASSWORD = "the owner's password"


async def reset_password(rest, email, password):
    ok(await rest.post("/password-reset", {"email": email}))
    token = (await rest.app.mailbox.next(email, "/reset-password?")).token
    ok(await rest.post("/password-reset/confirm", {"token": token, "password": password}))


async def test_a_stranger_who_lifts_their_factor_after_the_owners_reset_keeps_no_passkey(rest):
    stranger, device = await rest.register(), Authenticator(rest)
    ok(await device.register(stranger.token))
    await rest.enrol(stranger, "totp")
    await reset_password(rest, stranger.email, NEW_PASSWORD)
    token = ok(await device.log_in())["token"]
    (factor,) = ok(await rest.get("/mfa/factors", token=token))["factors"]
    assert (await rest.delete(f"/mfa/factors/{factor['id']}", token=token)).status == 204

    assert (await rest.login(stranger.email, NEW_PASSWORD)).status == 403

    await reset_password(rest, stranger.email, NEW_PASSWORD)
    assert ok(await rest.login(stranger.email, NEW_PASSWORD))["user"]["emailVerified"] is True
    assert (await device.log_in()).status == 401


async def test_an_owner_whose_factor_an_admin_lifts_confirms_the_address_and_keeps_the_account(app, rest):
    account, phone = await rest.register(), fresh_phone()
    await app.link({"session_token": account.token}, "sms_otp", phone=phone, code=await app.sms_code(phone))
    await rest.enrol(account, "totp")
    await app.verification_mail(account.email)
    await reset_password(rest, account.email, NEW_PASSWORD)
    await app.verification_mail(account.email)
    await app.admin.delete(f"/users/{account.id}/factors")

    assert (await rest.login(account.email, NEW_PASSWORD)).status == 403
    await press(app, (await app.verification_mail(account.email)).link, "I made this account")

    assert ok(await rest.login(account.email, NEW_PASSWORD))["user"]["id"] == account.id


async def test_that_password_and_a_mailed_code_do_not_verify_a_strangers_account(app, rest, op):
    stranger = await rest.register()
    await rest.enrol(stranger, "totp")
    await reset_password(rest, stranger.email, NEW_PASSWORD)

    refusal = await op.signin(stranger.email, NEW_PASSWORD, otp=await op.code(stranger.email, "signin"))

    assert refusal.error[1] == "MFA_REQUIRED"
    assert (await app.admin.get(f"/users/{stranger.id}")).data["email_verified"] is False


async def test_a_verified_owner_without_a_factor_keeps_that_password_at_a_new_address(app, rest, op):
    account, new_email = await rest.enrolled("totp", verified=True), fresh_email()
    await reset_password(rest, account.email, NEW_PASSWORD)
    await app.admin.delete(f"/users/{account.id}/factors")

    await op.change(account.email, "change_email", new_email=new_email)

    assert ok(await rest.login(new_email, NEW_PASSWORD))["user"]["id"] == account.id


async def test_a_password_from_an_admin_does_not_count_as_mail(app, rest):
    account = await rest.enrolled("totp")
    await reset_password(rest, account.email, "a forgotten one")

    await app.admin.delete(f"/users/{account.id}/factors")
    await app.admin.patch(f"/users/{account.id}", {"password": PASSWORD})

    assert "token" in ok(await rest.login(account.email))


async def test_the_owners_sign_in_by_link_does_not_vouch_for_a_password_from_the_mailbox(app, rest):
    account = await rest.enrolled("email")
    await rest.enrol(await rest.step_up(account, "email"), "totp")
    await reset_password(rest, account.email, PASSWORD)

    by_link = ok(await rest.post("/magic-link/confirm", {"token": (await app.magic_link(account.email)).token}))
    await rest.step_up(account, "totp", by_link["mfa_token"])

    assert (await rest.post("/mfa/email/challenge", token=await rest.mfa_token(account))).status == 403

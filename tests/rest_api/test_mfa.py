import asyncio
import re
import time
from uuid import uuid4

import pyotp
import pytest

from tests.support.app import PASSWORD, claims_of
from tests.support.databases import disk_full_for
from tests.support.http import fresh_phone
from tests.support.pages import press
from tests.support.rest import Rest, ok


@pytest.mark.parametrize("kind", ["totp", "email", "sms"])
async def test_a_factor_gives_aal2_and_a_refresh_keeps_each_level(app, rest, kind):
    account = await rest.enrolled(kind)
    before = account.session

    pending = ok(await rest.login(account.email))
    await rest.step_up(account, kind, pending["mfa_token"])

    assert (set(pending), claims_of(pending["mfa_token"])["mfa_pending"]) == ({"mfa_pending", "mfa_token"}, True)
    for session, level in ((before, ("aal1", ["password"])), (account.session, ("aal2", ["password", kind]))):
        claims = claims_of(ok(await rest.post("/refresh", {"refreshToken": session["refreshToken"]}))["token"])
        assert (claims["aal"], claims["amr"]) == level
    assert await app.mailbox.next(account.email, "A second factor")


async def test_a_totp_enrolment_counts_only_once_it_is_confirmed(rest):
    account = await rest.register()
    assert (await rest.post("/mfa/totp/enroll/confirm", {"code": "123456"}, token=account.token)).status == 404

    begun = ok(await rest.post("/mfa/totp/enroll", token=account.token))

    app_entry = pyotp.parse_uri(begun["uri"])
    assert (app_entry.secret, app_entry.issuer, app_entry.name) == (begun["secret"], "Test App", account.email)
    assert (await rest.post("/mfa/totp/enroll/confirm", {"code": "wrong"}, token=account.token)).status == 401
    assert "token" in ok(await rest.login(account.email))


async def test_a_guest_cannot_enrol(rest):
    token = ok(await rest.post("/anonymous"))["token"]

    for kind in ("totp", "email", "sms"):
        assert (await rest.post(f"/mfa/{kind}/enroll", {"phone": fresh_phone()}, token=token)).status == 403


async def confirm_with(rest, pick_code):
    """`pick_code` gets the generator and the current step, and gives None if this secret does not suit it."""
    account = await rest.register()
    while True:
        secret = ok(await rest.post("/mfa/totp/enroll", token=account.token))["secret"]
        step = int(time.time()) // 30
        if code := pick_code(pyotp.HOTP(secret), step):
            reply = await rest.post("/mfa/totp/enroll/confirm", {"code": code}, token=account.token)
            # If the step has ended meanwhile, the server may have judged by the next one.
            return reply.status if int(time.time()) // 30 == step else await confirm_with(rest, pick_code)


@pytest.mark.parametrize(("drift", "status"), [(-2, 401), (-1, 200), (1, 200), (2, 401)])
async def test_totp_allows_one_step_of_drift(rest, drift, status):
    assert await confirm_with(rest, lambda codes, step: codes.at(step + drift)) == status


@pytest.mark.parametrize(("shown", "status"), [(slice(1, None), 401), (slice(None), 200)])
async def test_a_leading_zero_is_part_of_the_code(rest, shown, status):
    def with_zero(codes, step):
        return codes.at(step)[shown] if codes.at(step).startswith("0") else None

    assert await confirm_with(rest, with_zero) == status


async def test_a_totp_step_and_every_earlier_one_work_once(rest):
    account = await rest.enrolled("totp")
    unspent, *mfa_tokens = [await rest.mfa_token(account) for _ in range(9)]
    tries, code = [(token, await rest.challenge(token, "totp")) for token in mfa_tokens], account.totp()

    replies = await asyncio.gather(*(rest.verify(token, "totp", code, challenge) for token, challenge in tries))

    assert sorted(reply.status for reply in replies) == [200] + [401] * 7
    earlier = pyotp.HOTP(account.secret).at(account.last_step - 1)
    assert (await rest.verify(unspent, "totp", earlier, await rest.challenge(unspent, "totp"))).status == 401
    mfa_token, used = tries[[reply.status for reply in replies].index(200)]
    assert (await rest.verify(mfa_token, "totp", code, used)).status == 409
    assert (await rest.verify(mfa_token, "totp", code, str(uuid4()))).status == 404


async def test_the_two_kinds_of_token_do_not_pass_for_each_other(rest, other_app):
    account = await rest.enrolled("totp")
    mfa_token = await rest.mfa_token(account)

    assert (await rest.get("/me", token=mfa_token)).status == 401
    assert (await rest.post("/mfa/email/enroll", token=mfa_token)).status == 401
    assert (await rest.post("/refresh", {"refreshToken": mfa_token})).status == 401
    assert (await rest.post("/mfa/totp/challenge", token=account.token)).status == 401
    assert (await Rest(other_app).post("/mfa/totp/challenge", token=mfa_token)).status == 401
    assert (await rest.post("/mfa/sms/challenge", token=mfa_token)).status == 404


async def test_a_mailed_code_has_five_tries_and_a_user_gets_three_in_ten_minutes(rest):
    account = await rest.enrolled("email")
    mfa_token = await rest.mfa_token(account)
    challenge, code = await rest.challenge(mfa_token, "email"), await rest.code(account, "email")

    tries = [(await rest.verify(mfa_token, "email", guess, challenge)).status for guess in ["wrong"] * 5 + [code]]
    more = [(await rest.post("/mfa/email/challenge", token=mfa_token)).status for _ in range(3)]

    assert (tries, more) == ([401] * 6, [200, 200, 429])


async def test_an_expired_mail_challenge_says_so(instance):
    app = await instance.new_app()
    rest = Rest(app)
    account = await rest.enrolled("email")
    await app.configure(email_code_expiry=1)
    mfa_token = await rest.mfa_token(account)
    challenge = await rest.challenge(mfa_token, "email")
    await asyncio.sleep(1.1)

    assert (await rest.verify(mfa_token, "email", "123456", challenge)).status == 410


async def test_a_sign_in_code_is_no_second_factor(app, rest):
    account = await rest.enrolled("sms")
    mfa_token = await rest.mfa_token(account)

    assert (await rest.verify(mfa_token, "sms", await app.sms_code(account.phone))).status == 401


async def test_fifteen_misses_lock_every_factor_even_in_a_burst(rest):
    account = await rest.enrolled("totp")
    mfa_token = await rest.mfa_token(account)
    challenge = await rest.challenge(mfa_token, "totp")

    kinds = ["totp", "backup"] * 15
    replies = await asyncio.gather(*(rest.verify(mfa_token, kind, "wrong", challenge) for kind in kinds))

    assert sorted(reply.status for reply in replies) == [401] * 15 + [429] * 15
    locked = await rest.verify(await rest.mfa_token(account), "totp", account.totp(), challenge)
    assert locked.status == 429
    assert 1700 < int(locked.headers["Retry-After"]) <= 1800


async def test_backup_codes_need_aal2_work_once_and_are_replaced_together(rest):
    account = await rest.enrolled("totp")
    refused = await rest.post("/mfa/backup/generate", token=account.token)
    await rest.step_up(account, "totp")
    codes = ok(await rest.post("/mfa/backup/generate", token=account.token))["codes"]
    unspent, *mfa_tokens = [await rest.mfa_token(account) for _ in range(6)]

    uses = await asyncio.gather(*(rest.verify(token, "backup", f" {codes[0].upper()}") for token in mfa_tokens))

    assert (refused.status, refused.json["error"]) == (403, "insufficient_aal")
    assert len({code for code in codes if re.fullmatch("[a-z0-9]{5}-[a-z0-9]{5}", code)}) == 10
    (winner,) = (claims_of(use.json["token"]) for use in uses if use.status == 200)
    assert (winner["aal"], winner["amr"]) == ("aal2", ["password", "backup_code"])
    assert ok(await rest.get("/mfa/backup/count", token=account.token)) == {"remaining": 9}
    ok(await rest.post("/mfa/backup/regenerate", token=account.token))
    assert (await rest.verify(unspent, "backup", codes[1])).status == 401


async def with_backup_codes(rest):
    account = await rest.step_up(await rest.enrolled("totp"), "totp")
    account.codes = ok(await rest.post("/mfa/backup/generate", token=account.token))["codes"]
    return account


async def test_an_mfa_token_gives_one_session_and_spends_one_code(rest):
    account = await with_backup_codes(rest)
    mfa_token, other_token = await asyncio.gather(rest.mfa_token(account), rest.mfa_token(account))

    replies = await asyncio.gather(*(rest.verify(mfa_token, "backup", code) for code in account.codes[:4]))

    assert sorted(reply.status for reply in replies) == [200, 401, 401, 401]
    assert ok(await rest.get("/mfa/backup/count", token=account.token)) == {"remaining": 9}
    assert (await rest.verify(other_token, "backup", account.codes[4])).status == 200


async def test_a_spent_mfa_token_voids_no_code_of_a_live_sign_in(rest):
    account = await rest.enrolled("email")
    spent = await rest.mfa_token(account)
    await rest.step_up(account, "email", spent)
    live = await rest.mfa_token(account)
    challenge, code = await rest.challenge(live, "email"), await rest.code(account, "email")

    assert (await rest.post("/mfa/email/challenge", token=spent)).status == 401
    assert (await rest.verify(live, "email", code, challenge)).status == 200


@pytest.mark.parametrize("kind", ["totp", "email", "backup"])
async def test_a_second_factors_code_outlasts_a_failure_to_store_the_session(app, rest, kind):
    account = await (with_backup_codes(rest) if kind == "backup" else rest.enrolled(kind))
    mfa_token = await rest.mfa_token(account)
    challenge = None if kind == "backup" else await rest.challenge(mfa_token, kind)
    code = account.codes[0] if kind == "backup" else await rest.code(account, kind)

    async with disk_full_for(app, "sessions"):
        failed = await rest.verify(mfa_token, kind, code, challenge)

    assert (failed.status, (await rest.verify(mfa_token, kind, code, challenge)).status) == (503, 200)


async def test_a_user_with_a_factor_needs_aal2_for_what_changes_who_gets_in(app, rest, id_tokens):
    account = await rest.register()
    ok(await rest.post("/mfa/email/enroll", token=account.token))
    begun_before = {"code": await rest.code(account, "email")}
    await rest.enrol(account, "totp")
    (factor,) = ok(await rest.get("/mfa/factors", token=account.token))["factors"]
    as_client = {"session_token": account.token}

    refused = [
        await rest.post("/mfa/sms/enroll", {"phone": fresh_phone()}, token=account.token),
        await rest.post("/mfa/email/enroll/confirm", begun_before, token=account.token),
        await rest.delete(f"/mfa/factors/{factor['id']}", token=account.token),
        await rest.delete("/me", token=account.token),
        await app.link(as_client, "google", token=id_tokens.token("google")),
        await app.link(as_client, "email_password", email=account.email, password=PASSWORD),
        await app.post("/client/auth/unlink", {"provider": "email_password", **as_client}),
    ]

    assert [reply.status for reply in refused] == [403] * len(refused)
    assert (await rest.post("/mfa/totp/enroll", token=account.token)).status == 409
    await rest.step_up(account, "totp")
    assert (await rest.delete(f"/mfa/factors/{factor['id']}", token=account.token)).status == 204
    assert "token" in ok(await rest.login(account.email))


async def test_mail_after_mail_counts_only_for_a_user_with_no_other_factor(app, rest):
    account = await rest.enrolled("email")

    async def by_link():
        token = (await app.magic_link(account.email)).token
        return ok(await rest.post("/magic-link/confirm", {"token": token}))["mfa_token"]

    await rest.step_up(account, "email", await by_link())
    await rest.enrol(account, "sms")
    mfa_token = await by_link()

    assert (await rest.post("/mfa/email/challenge", token=mfa_token)).status == 403
    (offered,) = ok(await rest.get("/mfa/factors", token=mfa_token))["factors"]
    assert (offered["method"], offered["phone"]) == ("sms", f"+1***{account.phone[-4:]}")
    assert len(ok(await rest.get("/mfa/factors", token=await rest.mfa_token(account)))["factors"]) == 2


async def test_a_password_reset_ends_a_waiting_sign_in_and_keeps_the_factor(app, rest):
    account = await rest.enrolled("totp")
    mfa_token = await rest.mfa_token(account)
    await rest.post("/password-reset", {"email": account.email})
    link = (await app.mailbox.next(account.email, "/reset-password?")).link

    await press(app, link, "Set password", password="a brand new one")

    assert (await rest.post("/mfa/totp/challenge", token=mfa_token)).status == 401
    assert ok(await rest.login(account.email, "a brand new one"))["mfa_pending"] is True


async def test_an_owner_who_meets_a_strangers_factor_can_free_the_address(app, rest):
    stranger = await rest.enrolled("totp")
    await app.verification_mail(stranger.email)

    assert (await app.verify_link((await app.magic_link(stranger.email)).token)).error == (403, "MFA_REQUIRED")
    await press(app, (await app.verification_mail(stranger.email)).link, "This was not me")

    assert (await app.sign_in_by_code(stranger.email))["user"]["id"] != stranger.id


async def test_a_proof_with_the_accounts_second_factor_only_verifies(app, rest):
    account = await rest.enrolled("totp")
    refusal = await app.verify_code(account.email, await app.email_code(account.email))

    await rest.step_up(account, "totp", refusal.json["error"]["details"]["mfa_token"])

    assert account.session["user"]["emailVerified"] is True
    assert await rest.mfa_token(account)


async def test_the_mailbox_alone_does_not_get_past_totp(app, rest):
    account = await rest.enrolled("email")
    await rest.enrol(await rest.step_up(account, "email"), "totp")
    await rest.post("/password-reset", {"email": account.email})
    await press(
        app, (await app.mailbox.next(account.email, "/reset-password?")).link, "Set password", password=PASSWORD
    )

    assert (await rest.post("/mfa/email/challenge", token=await rest.mfa_token(account))).status == 403

    await rest.step_up(account, "totp")
    assert (await rest.post("/mfa/email/challenge", token=await rest.mfa_token(account))).status == 200


async def test_a_social_account_is_tied_to_the_user_only_after_the_second_factor(app, rest, id_tokens):
    account = await rest.enrolled("totp", verified=True)

    async def providers():
        user = (await app.get("/client/users/me", token=account.token)).data
        return [entry["provider"] for entry in user["auth_providers"]]

    refusal = await app.social("google", id_tokens.token("google", email=account.email, email_verified=True))

    assert await providers() == ["email"]
    await rest.step_up(account, "totp", refusal.json["error"]["details"]["mfa_token"])
    assert await providers() == ["email", "google"]


async def test_a_spent_sms_budget_does_not_stop_a_second_factor(instance):
    app = await instance.new_app(sms_daily_budget=1)
    rest = Rest(app)
    account = await rest.enrolled("sms")

    assert (await rest.post("/sms", {"phone": fresh_phone()})).status == 429
    assert claims_of((await rest.step_up(account, "sms")).token)["aal"] == "aal2"

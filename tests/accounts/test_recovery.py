"""After a recovery, nothing that anyone held before opens or moves the account."""

import pytest

from tests.accounts.steps import (
    NEW_PASSWORD,
    as_admin_sees,
    boxes_on,
    link_phone,
    member,
    move,
    relink_password,
    reset,
    reset_mail,
    undo,
    undo_link,
)
from tests.support.app import PASSWORD
from tests.support.http import fresh_email, fresh_phone
from tests.support.op import Op
from tests.support.pages import press
from tests.support.passkeys import Authenticator
from tests.support.rest import ok


async def by_link(app, session):
    assert (await reset(app, session["user"]["email"])).status == 200


async def by_admin(app, session):
    assert (await app.admin.patch(f"/users/{session['user']['id']}", {"password": NEW_PASSWORD})).status == 200


async def by_code(app, session):
    assert (await Op(app).change(session["user"]["email"], "change_password", new_password=NEW_PASSWORD)).status == 200


@pytest.mark.parametrize("change_password", [by_link, by_code, by_admin, relink_password])
async def test_a_new_password_ends_every_link_and_code(app, op, rest, change_password):
    session = await member(app)
    email, phone = session["user"]["email"], await link_phone(app, session)
    link, reset_token = (await app.magic_link(email)).token, (await reset_mail(app, email)).token
    code, text = await app.email_code(email), await app.sms_code(phone)
    change_code, invite = await op.code(email, "change_email"), await op.code(email, "invite")

    await change_password(app, session)

    refused = [
        await app.verify_link(link),
        await app.verify_code(email, code),
        await app.verify_sms(phone, text),
        await rest.post("/password-reset/confirm", {"token": reset_token, "password": "the intruder's own"}),
        await op("update_account", email=email, otp=change_code, intent="change_email", new_email=fresh_email()),
        await op("signin", grant_type="otp", email=email, otp=invite, display_name="Eve"),
    ]
    assert [reply.status for reply in refused] == [401, 400, 400, 400, 400, 400]
    assert (await app.sign_in_by_code(email))["user"]["id"] == session["user"]["id"]


async def test_an_admins_password_ends_the_link_of_an_invite(app):
    email = fresh_email()
    user = (await app.admin.post("/users/invite", {"email": email})).data
    link = (await app.mailbox.next(email, "set up your account")).link

    await by_admin(app, {"user": user})

    assert (await app.hosted.get(link)).status == 401


@pytest.mark.parametrize("by_whom", ["the intruder", "an admin"])
async def test_the_owners_undo_link_outlasts_a_new_password(app, by_whom):
    session = await member(app)
    email = session["user"]["email"]
    moved = {"user": {**session["user"], "email": await move(app, email)}}

    await (by_admin if by_whom == "an admin" else by_link)(app, moved)

    assert (await undo(app, email)).status == 200
    assert (await app.log_in(email, NEW_PASSWORD)).status == 401


@pytest.mark.parametrize("edits", [["email password"], ["email", "password"], ["password", "email"], ["email"]])
async def test_an_admin_who_sets_the_address_back_ends_every_undo_link(app, edits):
    session = await member(app)
    email, path = session["user"]["email"], f"/users/{session['user']['id']}"
    first = await move(app, email)
    second = await move(app, first)
    links = [await undo_link(app, address) for address in (email, first)]

    for names in edits:
        edit = {name: {"email": email, "password": NEW_PASSWORD}[name] for name in names.split()}
        assert (await app.admin.patch(path, edit)).status == 200

    assert [(await press(app, link, "Undo the change")).status for link in links] == [401, 401]
    await app.mailbox.next(second, "Removed: an email address")
    assert not [mail for mail in app.mailbox.all_to(second) if "/undo-" in mail.text]
    assert (await as_admin_sees(app, session))["email_verified"] is True


async def test_a_reset_ends_the_undo_link_of_an_intruder_who_moved_the_account_back(app):
    session = await member(app)
    email = session["user"]["email"]
    intruder = await move(app, email)
    await move(app, intruder, email)

    await by_link(app, session)

    assert [(await undo(app, address)).status for address in (intruder, email)] == [401, 401]


async def test_a_reset_shows_every_way_in_to_keep_or_drop(app, rest, id_tokens):
    session, device = await member(app), Authenticator(rest)
    email, stolen = session["user"]["email"], id_tokens.token("google", email="eve@gmail.com")
    await app.link(session, "google", token=stolen)
    await link_phone(app, session)
    ok(await device.register(session["session_token"], "<b>My phone</b>"))
    assert "Added: an account with Google (e***@gmail.com)." in (await app.mailbox.next(email, "was linked")).text
    link = (await reset_mail(app, email)).link
    boxes = await boxes_on(app, link)

    await press(app, link, "Set password", password=NEW_PASSWORD, **{boxes[1]: "on"})

    assert [box.split(":")[0] for box in boxes] == ["remove phone", "remove social", "remove passkey"]
    assert (await app.social("google", stolen)).data["user"]["id"] != session["user"]["id"]
    assert ok(await device.log_in())["user"]["id"] == session["user"]["id"]
    notice = await app.mailbox.next(email, "Removed: an account with Google")
    assert "a passkey" in notice.text.partition("The account now has")[2]


async def test_the_apis_reset_drops_what_it_is_told_to_and_lists_the_rest(app, op, id_tokens):
    session = await member(app)
    email = session["user"]["email"]
    await link_phone(app, session)
    for provider in ("google", "apple"):
        await app.link(session, provider, token=id_tokens.token(provider))

    left = ok(await reset(app, email, remove=["social:google"]))["ways_in"]
    by_op = await op.change(email, "change_password", new_password=PASSWORD, remove=["social", "phone"])

    assert [one["id"].rpartition(":")[0] or one["id"] for one in left] == ["email", "password", "phone", "social:apple"]
    assert by_op.data["user_profile"]["auth_types"] == ["email"]


async def test_an_undo_drops_what_is_new_unless_the_owner_keeps_it(app, rest, id_tokens):
    session = await member(app)
    email = session["user"]["email"]
    await app.link(session, "apple", token=id_tokens.token("apple"))
    await move(app, email)
    await app.link(session, "google", token=id_tokens.token("google"))
    phone = await link_phone(app, session)
    account = await rest.register()
    account.session = {"token": session["session_token"]}
    await rest.enrol(account, "totp")
    link = await undo_link(app, email)
    boxes = await boxes_on(app, link)

    await press(app, link, "Undo the change", **{"keep phone": "on"})

    shown = ["keep phone", "keep social:google", "keep factor:totp", "remove password", "remove social:apple"]
    assert [":".join(box.split(":")[:2]) for box in boxes] == shown
    user = await as_admin_sees(app, session)
    assert (user["phone"], user["factors"], [one["provider"] for one in user["identities"]]) == (phone, [], ["apple"])


async def test_an_undo_drops_a_password_that_was_set_just_before_the_change(app):
    email = (await member(app))["user"]["email"]
    await reset(app, email, "the intruder's own")
    await move(app, email)

    await undo(app, email)

    assert (await app.log_in(email, "the intruder's own")).status == 401


async def test_an_undo_cannot_remove_a_factor_that_guarded_the_account(app, rest):
    account = await rest.step_up(await rest.enrolled("totp", verified=True), "totp")
    new = fresh_email()
    await app.link({"session_token": account.token}, "email_otp", email=new, code=await app.email_code(new))

    await undo(app, account.email, **{"remove factor:totp": "on"})

    assert await rest.mfa_token(account)


async def test_a_recovery_ends_an_enrolment_that_was_begun(app, rest):
    account = await rest.register()
    account.phone = fresh_phone()
    ok(await rest.post("/mfa/sms/enroll", {"phone": account.phone}, token=account.token))
    code = await rest.code(account, "sms")
    await reset(app, account.email)

    token = ok(await rest.login(account.email, NEW_PASSWORD))["token"]

    assert (await rest.post("/mfa/sms/enroll/confirm", {"code": code}, token=token)).status == 401


async def test_an_undo_link_that_a_recovery_has_ended_stays_dead_when_the_account_moves_again(app):
    session = await member(app)
    email = session["user"]["email"]
    await move(app, await move(app, email), email)
    copied = await undo_link(app, email)
    await by_link(app, session)

    await move(app, email)

    assert (await press(app, copied, "Undo the change")).status == 401
    assert (await undo(app, email)).status == 200


async def test_an_admins_password_mails_an_unverified_address_a_link_that_works(app, rest):
    session = await app.sign_up()
    old = await app.verification_mail(session["user"]["email"])

    await by_admin(app, session)

    new = await app.verification_mail(session["user"]["email"])
    assert [(await rest.post("/verify", {"token": mail.token})).status for mail in (old, new)] == [400, 200]


async def test_a_reset_removes_backup_codes_that_were_imported(app):
    email, secret = fresh_email(), "A" * 43 + "="
    user = {"email": email, "email_verified": True, "factors": [{"kind": "totp", "secret": "A" * 32}]}
    await app.admin.post("/users/import", {"users": [user | {"backup_codes": {"key": secret, "digests": [secret]}}]})

    before, after = [ok(await reset(app, email, remove=remove))["ways_in"] for remove in ([], ["backup_codes"])]

    assert {one["id"] for one in before} - {one["id"] for one in after} == {"backup_codes"}


@pytest.mark.parametrize("edits", [["email password"], ["email", "password"], ["password", "email"]])
async def test_an_admin_recovers_an_account_to_a_new_address(app, edits):
    session, new = await member(app), fresh_email()
    email, path = session["user"]["email"], f"/users/{session['user']['id']}"
    intruder = await link_phone(app, session)

    for names in edits:
        edit = {name: {"email": new, "password": NEW_PASSWORD}[name] for name in names.split()}
        assert (await app.admin.patch(path, edit)).status == 200

    assert await boxes_on(app, (await reset_mail(app, new)).link) == ["remove phone"]
    assert (await app.sign_in_by_code(new))["user"]["id"] == session["user"]["id"]
    assert (await app.log_in(new, NEW_PASSWORD)).data["user"]["phone"] == intruder
    assert "a phone number" in (await app.mailbox.next(new, "The account now has")).text
    await app.mailbox.next(email, "Removed: an email address")
    links = [mail.link for mail in app.mailbox.all_to(email) if "/undo-" in mail.text]
    assert [link for link in links if (await press(app, link, "Undo the change")).status != 401] == []


async def test_an_admin_who_names_the_present_address_with_a_password_ends_the_earlier_ones_way_back(app):
    session = await member(app)
    new = await move(app, session["user"]["email"])

    await app.admin.patch(f"/users/{session['user']['id']}", {"email": new, "password": NEW_PASSWORD})

    assert (await undo(app, session["user"]["email"])).status == 401


async def test_a_reset_refuses_an_id_that_names_no_kind_of_way_in(app):
    refused = await reset(app, (await member(app))["user"]["email"], remove=["phon"])

    assert (refused.status, "remove" in refused.json["message"]) == (400, True)

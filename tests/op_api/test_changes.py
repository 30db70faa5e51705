import asyncio
import secrets

import pytest

from tests.support.http import fresh_email, fresh_phone
from tests.support.op import tokens
from tests.support.pages import press


async def new_email(op):
    return (await op.user())["user_profile"]["email"]


async def test_a_profile_update_merges_metadata_and_gives_new_tokens(app, op):
    first, phone = await op.user(metadata={"preferences": {"theme": "dark"}}), fresh_phone()
    data = {"display_name": "Dr. Ann", "phone_number": phone, "metadata": {"preferences": {"language": "en-US"}}}

    second = (await op("update_profile", data=data, aud="shop", **tokens(first))).data

    profile = second["user_profile"]
    assert (profile["display_name"], profile["phone_number"]) == ("Dr. Ann", phone)
    assert profile["metadata"] == {"preferences": {"theme": "dark", "language": "en-US"}}
    assert (await op("update_profile", data={"display_name": "Stale"}, **tokens(first))).error == (401, "TOKEN_INVALID")
    assert (await op("refresh_token", **tokens(second))).data["user_profile"] == profile
    assert (await app.sign_in_by_sms(phone))["user"]["id"] != profile["_userkey"]


async def test_a_bearer_alone_updates_the_profile_and_earns_no_token(op):
    token = (await op.user())["id_token"]

    reply = (await op("update_profile", data={"surname": "Lee"}, token=token)).data

    assert (reply["user_profile"]["surname"], tokens(reply)) == ("Lee", {"id_token": token, "refresh_token": None})
    assert (await op("update_profile", data={})).error == (401, "TOKEN_INVALID")


@pytest.mark.parametrize("data", [{"roles": ["admin"]}, {"email_verified": True}, {"phone_number": "12"}])
async def test_a_refused_update_changes_nothing_and_spends_no_token(op, data):
    session = await op.user()

    assert (await op("update_profile", data=data, **tokens(session))).error == (400, "INVALID_INPUT")

    assert (await op("refresh_token", **tokens(session))).data["user_profile"] == session["user_profile"]


async def test_a_code_works_only_for_its_own_intent(op):
    email = await new_email(op)
    code = await op.code(email, "change_username")

    as_reset = await op(
        "update_account", email=email, otp=code, intent="change_password", new_password="a brand new one"
    )
    as_sign_in = await op("signin", grant_type="otp", email=email, otp=code)

    assert as_reset.error == as_sign_in.error == (400, "OTP_INVALID")
    assert (await op("send_otp", email=email, intent="change_email")).data["next_op"] == "auth.update_account"


async def test_changing_the_password_ends_the_other_sessions(op):
    earlier = await op.user()
    email = earlier["user_profile"]["email"]

    changed = (await op.change(email.upper(), "change_password", new_password="a brand new one")).data

    statuses = [(await op("verify_id_token", id_token=session["id_token"])).status for session in (earlier, changed)]
    assert statuses == [401, 200]
    assert [(await op.signin(email)).status, (await op.signin(email, "a brand new one")).status] == [401, 200]


async def test_a_reset_makes_no_account_for_an_unknown_address(op):
    assert (await op.change(fresh_email(), "change_password", new_password="a brand new one")).error[1] == "OTP_INVALID"


async def test_a_username_is_unique_whatever_its_case_and_leaves_the_password_alone(op):
    emails, name = [await new_email(op) for _ in range(3)], f"Ann_{secrets.token_hex(4)}"

    replies = await asyncio.gather(
        *(
            op.change(email, "change_username", new_username=spell(name))
            for email, spell in zip(emails, (str, str.upper, str.lower), strict=True)
        )
    )

    assert sorted(reply.status for reply in replies) == [200, 409, 409]
    assert [(await op.signin(email)).status for email in emails] == [200] * 3


async def test_a_new_address_is_unverified_and_a_taken_one_leaves_the_code_unspent(app, op):
    old, taken, new = await new_email(op), await new_email(op), fresh_email()
    # One SDK sends this change as a sign-in.
    request = {"email": old, "otp": await op.code(old, "change_email"), "intent": "change_email"}

    refused, moved = [await op("signin", new_email=email, **request) for email in (taken, new.upper())]

    assert refused.error == (409, "EMAIL_ALREADY_EXISTS")
    assert (moved.data["user_profile"]["email"], moved.data["user_profile"]["email_verified"]) == (new, False)
    await press(app, (await app.verification_mail(new)).link, "I made this account")
    assert (await op.signin(new)).data["user_profile"]["email_verified"] is True


@pytest.mark.parametrize("was_verified", [True, False])
async def test_the_earlier_address_undoes_a_change_and_is_as_verified_as_it_was(app, op, was_verified):
    old = await new_email(op)
    if was_verified:
        await press(app, (await app.verification_mail(old)).link, "I made this account")
    moved = (await op.change(old, "change_email", new_email=fresh_email())).data

    await press(app, (await app.mailbox.next(old, "/undo-email-change?")).link, "Undo the change")

    assert (await op("refresh_token", **tokens(moved))).status == 401
    assert (await op.signin(old)).data["user_profile"]["email_verified"] is was_verified


async def test_an_undo_takes_back_what_a_thief_did_and_cannot_be_undone_by_them(app, op):
    old, second, third = await new_email(op), fresh_email(), fresh_email()
    await op.change(old, "change_email", new_email=second)
    await press(app, (await app.verification_mail(second)).link, "I made this account")
    await op.change(second, "change_password", new_password="the thief's password")
    await op.change(second, "change_email", new_email=third)
    links = [(await app.mailbox.next(email, "/undo-email-change?")).link for email in (old, second)]

    assert [(await press(app, link, "Undo the change")).status for link in links] == [200, 401]

    assert (await op.signin(old, "the thief's password")).status == 401


async def test_an_undo_removes_a_password_that_was_set_without_a_reset(app, op):
    old, new = await new_email(op), fresh_email()
    thief = {"session_token": (await op.change(old, "change_email", new_email=new)).data["id_token"]}
    await press(app, (await app.verification_mail(new)).link, "I made this account")
    assert (await app.post("/client/auth/unlink", {"provider": "email_password", **thief})).status == 200
    assert (await app.link(thief, "email_password", email=new, password="the thief's password")).status == 200

    await press(app, (await app.mailbox.next(old, "/undo-email-change?")).link, "Undo the change")

    assert (await op.signin(old, "the thief's password")).status == 401


async def test_a_change_waits_for_the_second_factor(op, rest):
    account = await rest.enrolled("totp")

    refusal = await op.change(account.email, "change_password", new_password="a brand new one")

    assert refusal.error == (403, "MFA_REQUIRED")
    assert (await op.signin(account.email, "a brand new one")).error[1] == "INVALID_CREDENTIALS"
    await rest.step_up(account, "totp", refusal.json["error"]["details"]["mfa_token"])
    assert (await op.signin(account.email, "a brand new one")).error[1] == "MFA_REQUIRED"


async def test_a_change_that_meets_a_strangers_factor_mails_the_way_to_free_the_address(app, op, rest):
    stranger = await rest.enrolled("totp")
    await app.verification_mail(stranger.email)

    refusal = await op.change(stranger.email, "change_password", new_password="a brand new one")

    assert refusal.error == (403, "MFA_REQUIRED")
    assert (await press(app, (await app.verification_mail(stranger.email)).link, "This was not me")).status == 200


async def test_a_mistyped_address_opens_no_way_into_an_account_with_another_proof(app, op, id_tokens):
    email = fresh_email()
    await app.social("google", id_tokens.token("google", email=email, email_verified=False))

    assert (await op.change(email, "change_username", new_username="intruder")).error == (403, "EMAIL_NOT_VERIFIED")


async def test_an_undo_cannot_take_the_account_from_the_new_addresss_owner(app, op):
    stranger, owner = await new_email(op), fresh_email()
    await op.change(stranger, "change_email", new_email=owner)
    session = await app.sign_in_by_code(owner)

    await press(app, (await app.mailbox.next(stranger, "/undo-email-change?")).link, "Undo the change")

    assert (await app.me(session)).data["email"] == owner
    assert (await op.signin(stranger)).data["user_profile"]["_userkey"] != session["user"]["id"]


async def test_a_taken_address_is_named_before_a_second_factor_is_asked_for(op, rest):
    account = await rest.enrolled("totp")

    assert (await op.change(account.email, "change_email", new_email=await new_email(op))).status == 409


async def test_an_invite_gives_no_roles_to_a_stranger_who_moved_to_its_address(app, op):
    stranger, invitee = await app.sign_in_by_code(), fresh_email()
    await op.change(stranger["user"]["email"], "change_email", new_email=invitee)

    invited = await app.admin.post("/users/invite", {"email": invitee, "roles": ["staff"]})

    assert invited.error == (409, "EMAIL_EXISTS")
    assert (await app.admin.get(f"/users/{stranger['user']['id']}")).data["roles"] == ["user"]


async def test_an_invite_that_no_one_has_answered_can_be_repeated(app):
    invite = {"email": fresh_email()}

    first, second = [(await app.admin.post("/users/invite", invite)).data for _ in range(2)]

    assert first["id"] == second["id"]


@pytest.mark.parametrize("intent", ["change_username", "change_email"])
async def test_the_session_of_a_change_does_not_vouch_for_a_strangers_password(app, op, intent):
    new = {"new_username": secrets.token_hex(8), "new_email": fresh_email()}
    owner = (await op.change(await new_email(op), intent, **new)).data
    email, token = owner["user_profile"]["email"], owner["id_token"]
    code = await app.email_code(email)

    linked = await app.link({"session_token": token}, "email_otp", email=email, code=code)
    signed_in = await app.verify_code(email, code, token=token)

    assert (linked.error, signed_in.data["user"]["email_verified"]) == ((403, "EMAIL_NOT_VERIFIED"), True)
    assert (await op.signin(email)).status == 401

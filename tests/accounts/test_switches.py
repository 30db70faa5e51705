"""What is turned off, closed, banned or capped is so by every route."""

import secrets

import pytest

from tests.accounts.steps import NEW_PASSWORD, as_admin_sees, member
from tests.support.app import PASSWORD, claims_of
from tests.support.http import fresh_email
from tests.support.op import Op
from tests.support.rest import Rest


@pytest.fixture(scope="module")
async def passwords_only(instance):
    return await instance.new_app(magic_link_enabled=False, email_code_enabled=False)


@pytest.mark.parametrize("intent", ["change_username", "change_email"])
async def test_a_changes_code_signs_no_one_in_while_codes_are_off(passwords_only, intent):
    op, session = Op(passwords_only), await member(passwords_only)
    email, new = session["user"]["email"], {"new_username": secrets.token_hex(8), "new_email": fresh_email()}
    request = {"email": email, "otp": await op.code(email, intent), "intent": intent, **new}

    alone = await op("update_account", **request)
    signed_in = await op("update_account", token=session["session_token"], **request)

    assert alone.error == (403, "METHOD_DISABLED")
    assert claims_of(signed_in.data["id_token"])["amr"] == ["password"]


async def test_while_codes_are_off_a_reset_or_an_invite_signs_in_only_by_the_password_that_it_sets(passwords_only):
    op, known, new = Op(passwords_only), (await member(passwords_only))["user"]["email"], fresh_email()

    async def accept(email, **fields):
        return await op(
            "signin", grant_type="otp", email=email, otp=await op.code(email, "invite"), display_name="A", **fields
        )

    refused = [await accept(known, password=NEW_PASSWORD), await accept(new)]
    accepted = [
        await accept(new, password=PASSWORD),
        await op.change(known, "change_password", new_password=NEW_PASSWORD),
    ]

    assert [reply.error for reply in refused] == [(403, "METHOD_DISABLED")] * 2
    assert [claims_of(reply.data["id_token"])["amr"] for reply in accepted] == [["password"]] * 2


async def test_a_sign_in_that_waits_for_its_factor_ends_when_its_method_is_turned_off(instance):
    app = await instance.new_app()
    rest = Rest(app)
    account = await rest.enrolled("totp")
    mfa_token = await rest.mfa_token(account)

    await app.configure(authentication_method="otp")

    assert (await rest.verify(mfa_token, "totp", account.totp(), await rest.challenge(mfa_token, "totp"))).status == 404


async def test_a_closed_sign_up_gives_a_guest_one_answer_for_every_address(instance):
    app = await instance.new_app()
    known = (await app.sign_up())["user"]["email"]
    await app.configure(allow_email_signup=False)
    guest = await app.guest()

    for path, fields in (("/client/auth/link", {"provider": "email_password"}), ("/api/auth/link/email", {})):
        first, second = [
            await app.post(path, {"email": email, "password": PASSWORD, **fields}, token=guest["session_token"])
            for email in (known, fresh_email())
        ]
        assert (first.status, first.json) == (403, second.json)


async def test_a_banned_user_cannot_free_their_address(app):
    session = await app.sign_up()
    await app.admin.post(f"/users/{session['user']['id']}/ban")
    await app.admin.patch(f"/users/{session['user']['id']}", {"email": (email := fresh_email())})

    assert (await app.hosted.get((await app.verification_mail(email)).link)).status == 403
    assert (await as_admin_sees(app, session))["email"] == email


async def test_an_import_makes_no_user_past_the_cap(instance):
    app = await instance.new_app(mau_cap=1)
    await app.guest()

    assert (await app.admin.post("/users/import", {"users": [{"email": fresh_email()}]})).error == (
        402,
        "MAU_CAP_EXCEEDED",
    )


async def test_an_account_with_a_provider_that_is_off_is_no_way_to_sign_in(instance, id_tokens):
    app = await instance.new_app(**id_tokens.settings)
    session = await member(app)
    await app.link(session, "apple", token=id_tokens.token("apple"))
    await app.configure(bundle_id=[])

    refused = await app.post("/client/auth/unlink", {"provider": "email_otp"}, token=session["session_token"])

    assert refused.error == (409, "LAST_IDENTIFIER")

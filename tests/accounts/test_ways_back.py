"""The owner can undo every change of address, and an earlier owner beats a later one."""

import re
from uuid import UUID

import pytest

from tests.accounts.steps import NEW_PASSWORD, as_admin_sees, link_phone, member, move, reset, undo, undo_link
from tests.support.app import PASSWORD
from tests.support.databases import age_project_rows, database_of
from tests.support.http import fresh_email, fresh_ip
from tests.support.pages import Tab, press


async def test_an_intruder_who_passes_through_the_owners_address_gets_no_rank_above_it(app):
    session = await member(app)
    email = session["user"]["email"]
    intruder = await move(app, email)
    await move(app, intruder, email, confirm=False)
    await press(app, (await app.verification_mail(email)).link, "I made this account")
    await move(app, email, confirm=False)
    await undo_link(app, email)

    assert [(await undo(app, address)).status for address in (email, intruder)] == [200, 401]

    assert (await as_admin_sees(app, session))["email"] == email


async def test_a_later_owners_undo_leaves_the_earlier_one_a_way_back(app):
    session = await member(app)
    email = session["user"]["email"]
    intruder = await move(app, email)
    await move(app, intruder, email)
    await undo_link(app, email)

    assert [(await undo(app, address)).status for address in (intruder, email)] == [200, 200]

    assert (await as_admin_sees(app, session))["email"] == email


@pytest.mark.parametrize("is_confirmed", [True, False])
async def test_an_owner_who_signs_in_before_they_undo_gets_the_account_back(app, is_confirmed):
    session = await member(app)
    email = session["user"]["email"]
    await move(app, email, confirm=is_confirmed)
    await app.sign_in_by_code(email)

    assert (await undo(app, email)).status == 200

    assert (await app.log_in(email)).data["user"]["id"] == session["user"]["id"]


async def by_api(app, session, new):
    await app.link(session, "email_otp", email=new, code=await app.email_code(new))


async def on_the_page(app, session, new):
    tab = Tab(app)
    await tab.sign_in(session["user"]["email"], "/account")
    await tab.press("Email me a code", email=new)
    await tab.press("Confirm", code=(await app.mailbox.next(new, "add this address to your account")).code)


async def by_unlinking(app, session, _new):
    await link_phone(app, session)
    await app.post("/client/auth/unlink", {"provider": "email_otp"}, token=session["session_token"])


async def by_an_admin(app, session, new):
    await app.admin.patch(f"/users/{session['user']['id']}", {"email": new})


@pytest.mark.parametrize("change", [by_api, on_the_page, by_unlinking, by_an_admin])
async def test_every_route_that_changes_the_address_mails_an_undo_link(app, change):
    session = await member(app)
    email = session["user"]["email"]
    await change(app, session, fresh_email())
    assert (await as_admin_sees(app, session))["email"] != email

    assert (await undo(app, email)).status == 200

    assert (await app.sign_in_by_code(email))["user"]["id"] == session["user"]["id"]
    assert (await app.me(session)).status == 401


async def test_the_mail_of_a_code_says_that_it_can_add_the_address(app):
    either, only_to_link = fresh_email(), fresh_email()

    await app.post("/client/auth/email-otp/request", {"email": either})
    await app.post("/client/auth/email-otp/request", {"email": only_to_link, "intent": "link"})

    assert "to sign in, or to add this address" in (await app.mailbox.next(either)).text
    assert "sign in" not in (await app.mailbox.next(only_to_link, "add this address to your account")).text


async def test_an_admin_who_moves_the_account_with_a_password_leaves_the_old_mailbox_nothing(app):
    session, new = await member(app), fresh_email()
    email, path = session["user"]["email"], f"/users/{session['user']['id']}"
    await app.admin.patch(path, {"email": new})

    await app.admin.patch(path, {"password": NEW_PASSWORD})

    assert (await undo(app, email)).status == 401
    assert (await app.sign_in_by_code(email))["user"]["id"] != session["user"]["id"]
    assert (await app.sign_in_by_code(new))["user"]["id"] == session["user"]["id"]


async def test_an_address_that_was_never_confirmed_undoes_only_with_the_password(app):
    session = await app.sign_up()
    email = session["user"]["email"]
    await by_api(app, session, fresh_email())
    link = await undo_link(app, email)

    statuses = [(await press(app, link, "Undo the change", password=one)).status for one in ("", "a guess", PASSWORD)]

    assert statuses == [400, 401, 200]
    assert (await app.log_in(email)).data["user"]["email_verified"] is True


async def texted_link(app, phone):
    while not (link := re.search(r"\S+token=\S+", await app.texted(phone))):
        pass  # A notice.
    return link[0]


async def test_a_user_with_only_a_number_is_texted_a_way_back(app, id_tokens):
    session = await app.sign_in_by_sms()
    phone, intruders = session["user"]["phone"], await link_phone(app, session)
    await app.link(session, "google", token=id_tokens.token("google"))
    await link_phone(app, session)
    links = [await texted_link(app, number) for number in (phone, intruders)]
    await app.sign_in_by_sms(phone)

    assert [(await press(app, link, "Undo the change")).status for link in links] == [200, 401]

    user = await as_admin_sees(app, session)
    assert (user["phone"], user["identities"], (await app.me(session)).status) == (phone, [], 401)


async def test_a_number_that_is_removed_is_texted_a_way_back(instance, id_tokens):
    app = await instance.new_app(**id_tokens.settings)
    session = await app.sign_in_by_sms()
    await age_project_rows(app, "users", "created_at", 3600)
    await app.link(session, "google", token=id_tokens.token("google"))
    await app.post("/client/auth/unlink", {"provider": "sms_otp"}, token=session["session_token"])

    await press(app, await texted_link(app, session["user"]["phone"]), "Undo the change")

    assert (await as_admin_sees(app, session))["phone"] == session["user"]["phone"]


async def test_an_intruders_address_that_the_owner_removes_gets_no_way_back(app):
    session, intruder = await app.sign_in_by_sms(), fresh_email()
    await by_api(app, session, intruder)
    opened = await app.sign_in_by_code(intruder)

    await app.post("/client/auth/unlink", {"provider": "email_otp"}, token=session["session_token"])

    assert (await app.me(opened)).status == 401
    await app.mailbox.next(intruder, "Removed: an email address")
    await app.magic_link(intruder)
    assert not [mail for mail in app.mailbox.all_to(intruder) if "/undo-" in mail.text]


async def test_a_change_whose_undo_link_would_be_held_back_is_refused(app, rest):
    session, own, ip, new = await app.sign_up(), await app.sign_up(), fresh_ip(), fresh_email()
    for _ in range(30):
        await rest.post("/verify/resend", token=own["session_token"], ip=ip)
    body = {"provider": "email_otp", "email": new, "code": await app.email_code(new)}

    assert (await app.post("/client/auth/link", body, token=session["session_token"], ip=ip)).status == 429

    assert (await app.log_in(session["user"]["email"])).status == 200


async def test_wrong_logins_do_not_block_an_undo_that_asks_for_the_password(app):
    session = await app.sign_up()
    email = session["user"]["email"]
    await by_api(app, session, fresh_email())
    for _ in range(11):
        await app.log_in(email, "a guess")

    assert (await undo(app, email, password=PASSWORD)).status == 200


async def test_an_admins_recovery_of_an_account_without_an_address_ends_an_intruders_way_back(app, id_tokens):
    session, intruder = (await app.social("apple", id_tokens.token("apple"))).data, fresh_email()
    for address in (intruder, fresh_email()):
        await by_api(app, session, address)
    await app.post("/client/auth/unlink", {"provider": "email_otp"}, token=session["session_token"])

    await app.admin.delete(f"/users/{session['user']['id']}/sessions")

    assert (await undo(app, intruder)).status == 401


async def test_a_change_that_the_last_release_makes_during_an_upgrade_keeps_the_owners_rank(app):
    session, intruder = await member(app), fresh_email()
    email, user_id = session["user"]["email"], UUID(session["user"]["id"])
    async with database_of(app.instance, UUID(app.id).hex) as db:
        await db.execute(
            "INSERT INTO email_changes (user_id, earlier_email, was_verified) VALUES ($1, $2, true)", user_id, email
        )
        await db.execute("UPDATE users SET email = $2 WHERE id = $1", user_id, intruder)

        assert (await reset(app, intruder)).status == 200

        assert await db.fetchval("SELECT earlier_email FROM email_changes WHERE user_id = $1", user_id) == email

import pytest

from gatelatch_client import Client
from tests.python_client.helpers import SHOP, error_of, events_of, standalone_only
from tests.python_client.relay import hang_up
from tests.support.app import PASSWORD, claims_of
from tests.support.http import fresh_email, fresh_ip, fresh_phone
from tests.support.oauth import OAuthClient

pytestmark = standalone_only
NEW_PASSWORD = "a brand new password"


async def reset_token(app, email):
    return (await app.mailbox.next(email, "/reset-password?")).token


@pytest.fixture
async def elsewhere(app, member):
    """The member's session on another device."""
    return (await app.log_in(member.email)).data


async def test_a_password_change_keeps_this_session_and_ends_the_others(app, client, member, elsewhere):
    events = events_of(client)
    wrong = await error_of(client.change_password("not the password", NEW_PASSWORD))
    assert (wrong.status, wrong.code) == (401, "INVALID_CREDENTIALS")

    await client.change_password(PASSWORD, NEW_PASSWORD)

    assert ((await client.me()).id, events) == (member.id, [])
    assert ((await app.me(elsewhere)).status, (await app.log_in(member.email, NEW_PASSWORD)).status) == (401, 200)


async def test_a_reset_by_link_leaves_a_signed_in_app_signed_in(app, client, member):
    await client.request_password_reset(member.email)

    await client.reset_password(await reset_token(app, member.email), NEW_PASSWORD)

    assert (await client.refresh()).user.id == member.id
    assert (await app.log_in(member.email, NEW_PASSWORD)).status == 200


async def test_a_reset_removes_the_ways_in_that_it_names_and_makes_no_guest(app, client, connect, id_tokens):
    email, phone, forgetful = fresh_email(), fresh_phone(), connect()
    await client.verify_email_code(email, await app.email_code(email))
    await client.link_sms_code(phone, await app.sms_code(phone))
    await client.link_apple(id_tokens.token("apple"))
    await forgetful.request_password_reset(email)

    left = await forgetful.reset_password(await reset_token(app, email), PASSWORD, remove=["phone"])

    assert {one.id.partition(":")[0] for one in left} == {"email", "password", "social"}
    assert await forgetful.session() is None


async def test_a_reset_by_code_signs_in(app, connect, member):
    forgetful = connect()
    await forgetful.request_password_reset_code(member.email)
    code = (await app.mailbox.next(member.email, "code")).code

    await forgetful.reset_password_with_code(member.email, code, NEW_PASSWORD)

    assert (await forgetful.me()).id == member.id
    assert (await app.log_in(member.email, NEW_PASSWORD)).status == 200


async def test_links_lead_to_the_page_that_their_request_names(shop, connect):
    client, email = connect(key=shop.client_key), (await shop.sign_up())["user"]["email"]

    await client.request_magic_link(email, redirect_to=f"{SHOP}/enter")
    await client.request_password_reset(email, redirect_to=f"{SHOP}/reset")

    assert await shop.mailbox.next(email, f"{SHOP}/reset?token=")
    assert (await client.verify_magic_link((await shop.mailbox.next(email, f"{SHOP}/enter?")).token)).password_removed


@pytest.mark.parametrize("proof", ["link", "code"])
async def test_an_unverified_account_keeps_the_password_that_comes_with_its_proof(app, connect, member, proof):
    if proof == "link":
        await connect().verify_magic_link((await app.magic_link(member.email)).token, password=PASSWORD)
    else:
        await connect().verify_email_code(member.email, await app.email_code(member.email), password=PASSWORD)

    assert (await app.log_in(member.email)).data["user"]["email_verified"]


@pytest.mark.parametrize("faults", [{}, {"/auth/refresh": hang_up}], ids=["refreshed at once", "refreshed later"])
async def test_the_next_token_has_a_changed_address(app, client, member, relay, faults):
    email = fresh_email()
    await client.request_email_change(email)
    relay.faults = faults

    user = await client.confirm_email_change(email, (await app.mailbox.next(email, "code")).code)

    relay.faults = {}
    assert (user.id, user.email, claims_of(await client.access_token())["email"]) == (member.id, email, email)


async def test_a_number_is_changed_by_a_code(app, client, member):
    phone = fresh_phone()
    await client.request_phone_change(phone)

    user = await client.confirm_phone_change(phone, await app.texted_code(phone))

    assert user.phone == (await client.session()).user.phone == phone


async def test_the_verification_mail_is_sent_again(app, client, member):
    first = await app.verification_mail(member.email)

    await client.resend_verification()

    assert (await app.verification_mail(member.email)).token != first.token


async def test_other_sessions_are_listed_and_ended(app, client, member, elsewhere):
    (other,) = [one for one in await client.active_sessions() if not one.current]
    third = (await app.log_in(member.email)).data

    await client.end_session(other.id)
    assert [(await app.me(one)).status for one in (elsewhere, third)] == [401, 200]
    await client.end_other_sessions()

    assert [one.current for one in await client.active_sessions()] == [True]


async def test_a_consent_is_listed_and_withdrawn(app, client, member):
    wiki = await OAuthClient.register(app)
    tokens = await wiki.tokens(await client.access_token())
    (consent,) = await client.consents()

    await client.withdraw_consent(consent.client_id)

    assert (consent.client_name, await client.consents()) == ("Wiki", [])
    assert not await wiki.is_active(tokens["access_token"])
    await app.admin.delete(f"/oauth-clients/{wiki.id}")


async def test_deleting_the_account_signs_out_and_never_makes_a_guest_to_delete(app, client, storage, member):
    events = events_of(client)

    await client.delete_account()

    assert ((await app.log_in(member.email)).status, storage.value) == (401, None)
    assert ((await error_of(client.delete_account())).code, events) == ("NOT_SIGNED_IN", ["signed_out"])


async def test_only_a_server_with_the_secret_key_can_name_its_users_ip(instance, shop, admin):
    ip = fresh_ip()
    async with Client(instance.url, shop.secret_key, client_ip=ip) as server:
        guest = await server.me()
    async with Client(instance.url, shop.client_key, client_ip=ip) as phone:
        assert (await error_of(phone.me())).status == 403

    assert {entry.ip for entry in await admin.audit_trail(user_id=guest.id)} == {ip}
    with pytest.raises(ValueError, match="address"):
        Client(instance.url, shop.secret_key, client_ip=f"{ip}, 10.0.0.1")

import pytest

from gatelatch_client import GatelatchError
from tests.support.app import PASSWORD
from tests.support.http import fresh_email, fresh_phone


@pytest.fixture
def sign_in(app, id_tokens):
    async def by(client, method):
        email, phone = fresh_email(), fresh_phone()
        match method:
            case "password":
                return await client.sign_up_with_email(email, PASSWORD)
            case "magic link":
                await client.request_magic_link(email)
                return await client.verify_magic_link((await app.mailbox.next(email, "auth/verify?")).token)
            case "email code":
                await client.request_email_code(email)
                return await client.verify_email_code(email, (await app.mailbox.next(email, "code")).code)
            case "sms code":
                await client.request_sms_code(phone)
                return await client.verify_sms_code(phone, await app.texted_code(phone))
            case "apple":
                return await client.sign_in_with_apple(id_tokens.token("apple"))
            case "google":
                return await client.sign_in_with_google(id_tokens.token("google"))

    return by


@pytest.mark.parametrize("method", ["password", "magic link", "email code", "sms code", "apple", "google"])
async def test_each_method_signs_in_without_making_a_guest(client, relay, sign_in, method):
    session = await sign_in(client, method)

    user = await client.me()
    assert (user.id, user.is_anonymous) == (session.user.id, False)
    assert "/auth/anonymous" not in relay.paths


@pytest.mark.parametrize("method", ["password", "magic link", "apple", "google"])
async def test_a_guest_whose_token_has_expired_is_still_upgraded(client, storage, sign_in, method):
    guest = await client.me()
    storage.expire()

    session = await sign_in(client, method)

    assert (session.user.id, session.user.is_anonymous) == (guest.id, False)


async def test_a_guest_whose_session_has_ended_can_sign_up_and_log_in(app, client, connect, storage):
    email, guest = fresh_email(), await client.sign_in_as_guest()
    await app.post("/client/auth/logout", {"refresh_token": guest.refresh_token})
    storage.expire()

    user = (await client.sign_up_with_email(email, PASSWORD, display_name="Ann")).user

    assert user.id != guest.user.id and user.display_name == "Ann"
    assert (await connect().sign_in_with_email(email, PASSWORD)).user.id == user.id


async def test_each_link_keeps_the_user_stores_the_tokens_and_fires_no_callback(app, id_tokens, connect):
    events = []
    email, phone = fresh_email(), fresh_phone()
    for method, arguments in {
        "link_apple": [id_tokens.token("apple")],
        "link_google": [id_tokens.token("google")],
        "link_sms_code": [phone, await app.sms_code(phone)],
        "link_email_code": [email, await app.email_code(email)],
        "link_email_password": [fresh_email(), PASSWORD],
    }.items():
        client = connect()
        guest = await client.sign_in_as_guest()
        client.on_auth_state_change(lambda event, _: events.append(event))

        linked = await getattr(client, method)(*arguments)

        assert (linked.user.id, linked.user.is_anonymous, events) == (guest.user.id, False, [])
        assert await client.access_token() == linked.session_token != guest.session_token


async def test_a_link_refreshes_for_a_bad_session_but_not_for_a_bad_identity_token(client, storage, relay, id_tokens):
    guest = await client.me()
    with pytest.raises(GatelatchError, match="INVALID_TOKEN"):
        await client.link_apple(id_tokens.token("apple", aud="another.app"))
    assert "/auth/refresh" not in relay.paths

    storage.spoil_token()

    assert (await client.link_apple(id_tokens.token("apple"))).user.id == guest.id


async def test_after_a_collision_the_same_code_signs_in_to_the_other_user(app, client):
    phone = fresh_phone()
    owner = (await app.sign_in_by_sms(phone))["user"]["id"]
    code = await app.sms_code(phone)

    with pytest.raises(GatelatchError, match="PHONE_ALREADY_LINKED") as caught:
        await client.link_sms_code(phone, code)

    assert (caught.value.status, caught.value.details["conflicting_user_id"]) == (409, owner)
    assert (await client.verify_sms_code(phone, code)).user.id == owner


async def test_identifiers_are_listed_and_unlinked(app, client, id_tokens):
    phone = fresh_phone()
    await client.link_apple(id_tokens.token("apple"))
    await client.link_sms_code(phone, await app.sms_code(phone))
    assert {(each.provider, each.verified) for each in await client.identifiers()} == {
        ("apple", True),
        ("sms_otp", True),
    }

    user = await client.unlink("sms_otp")

    assert user.phone is None and (await client.session()).user == user
    assert [each.provider for each in await client.identifiers()] == ["apple"]


async def test_a_profile_update_changes_only_what_is_given(client):
    await client.update_profile(display_name="Ann", timezone="Europe/Paris", properties={"a": 1})

    user = await client.update_profile(timezone=None, properties={"b": 2})

    assert (user.display_name, user.timezone, user.properties) == ("Ann", None, {"a": 1, "b": 2})


async def test_replies_may_gain_fields(client, relay):
    relay.rewrite = lambda reply: {"new": 1, "data": {**reply["data"], "new": [2]}}

    assert (await client.me()).is_anonymous


async def test_printing_a_session_shows_no_token(client):
    session = await client.sign_in_as_guest()

    assert session.session_token not in f"{session} {session!r}" and session.refresh_token not in repr(session)

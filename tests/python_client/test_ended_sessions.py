"""Who comes next when the server has ended a session."""

import pytest

from tests.python_client.helpers import SHOP, end_on_server, error_of, standalone_only
from tests.support.app import PASSWORD
from tests.support.http import fresh_email
from tests.support.passkeys import Authenticator
from tests.support.rest import Rest

pytestmark = standalone_only
ENDED = ("NOT_SIGNED_IN", {"reason": "session_ended"})


async def refusal_of(call):
    error = await error_of(call)
    return error.code, error.details


async def end_and_find_out(app, client):
    await end_on_server(app, client)
    assert (await error_of(client.me())).status == 401


@pytest.mark.parametrize("choice", ["sign in", "guest", "log out"])
async def test_a_member_is_no_guest_until_the_app_chooses(app, client, connect, storage, member, choice):
    await end_and_find_out(app, client)
    restarted = connect(storage)
    for call in (client.me(), restarted.access_token(), restarted.refresh(), restarted.link_google("token")):
        assert await refusal_of(call) == ENDED
    await error_of(restarted.sign_in_with_email(member.email, "not the password"))
    assert (await refusal_of(restarted.me()), await restarted.session()) == (ENDED, None)

    if choice == "sign in":
        await restarted.sign_in_with_email(member.email, PASSWORD)
    else:
        await (restarted.sign_in_as_guest() if choice == "guest" else restarted.log_out())

    assert (await client.me()).is_anonymous == (choice != "sign in")


async def test_a_plain_guest_is_replaced(app, client):
    guest = await client.me()

    await end_and_find_out(app, client)

    assert (await client.me()).id != guest.id


@pytest.mark.parametrize("path", ["email/signup", "link", "passkeys/register", "redirect/start"])
async def test_a_guest_who_may_have_become_a_member_is_not_replaced(shop, connect, storage, relay, path):
    client = connect(storage, shop.client_key)
    credential = Authenticator(Rest(shop)).create(await client.passkey_registration_options())
    upgrades = {
        "email/signup": lambda: client.sign_up_with_email(fresh_email(), PASSWORD),
        "link": lambda: client.link_email_password(fresh_email(), PASSWORD),
        "passkeys/register": lambda: client.register_passkey(credential),
        "redirect/start": lambda: client.begin_redirect(SHOP),
    }
    relay.lost_replies.add(f"/auth/{path}")
    assert (await error_of(upgrades[path]())).code == "NETWORK_ERROR"

    restarted = connect(storage, shop.client_key)
    await end_and_find_out(shop, restarted)

    assert await refusal_of(restarted.me()) == ENDED


async def test_a_guest_on_the_hosted_pages_is_remembered_through_a_refresh(shop, connect):
    client = connect(key=shop.client_key)
    await client.me()
    await client.begin_redirect(SHOP)

    await client.refresh()
    await end_and_find_out(shop, client)

    assert await refusal_of(client.me()) == ENDED


async def test_an_upgrade_is_not_sent_unless_the_storage_has_noted_it(client, storage, relay):
    await client.me()
    storage.is_full = True

    assert (await error_of(client.sign_up_with_email(fresh_email(), PASSWORD))).code == "STORAGE_ERROR"
    assert "/auth/email/signup" not in relay.paths

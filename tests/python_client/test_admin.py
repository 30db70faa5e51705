from datetime import UTC, datetime, timedelta, timezone
from uuid import UUID, uuid4

import pytest

from gatelatch_client import AdminClient
from tests.python_client.helpers import error_of, standalone_only
from tests.support.app import PASSWORD
from tests.support.http import fresh_email
from tests.support.rest import Rest

pytestmark = standalone_only


async def test_a_user_is_made_changed_and_deleted(admin, shop):
    email = fresh_email()
    made = await admin.create_user(email=email, email_verified=True, password=PASSWORD, surname="Ng", given_name="Al")
    assert (await shop.log_in(email)).data["user"]["id"] == made.id

    await admin.update_user(made.id, roles=["editor"], surname=None)

    user = await admin.get_user(UUID(made.id))
    assert (user.roles, user.surname, user.given_name, user.has_password) == (["editor"], None, "Al", True)
    await admin.delete_user(user.id)
    assert (await error_of(admin.get_user(user.id))).status == 404


async def test_an_invited_user_gets_a_mail(admin, shop):
    user = await admin.invite_user(email=fresh_email(), roles=["staff"])

    assert user.roles == ["staff"] and (await shop.mailbox.next(user.email)).link


async def test_a_search_takes_any_text_and_is_paged_newest_first(admin, monkeypatch):
    name = f"Zoë & co #{uuid4().hex[:8]}+?"
    made = [(await admin.create_user(email=fresh_email(), display_name=name)).id for _ in range(3)][::-1]
    monkeypatch.setattr("gatelatch_client._admin._LARGEST_PAGE", 2)

    first = await admin.search_users(name, limit=2)
    second = await admin.search_users(name, before=first[-1].id)

    assert ([user.id for user in first], [user.id for user in second]) == (made[:2], made[2:])
    assert [user.id async for user in admin.iter_users(name)] == made


async def test_a_ban_holds_until_it_is_lifted_and_both_are_in_the_audit_trail(admin, shop):
    user = (await shop.sign_up())["user"]

    assert (await admin.ban_user(user["id"], seconds=60)).banned_until < datetime.now(UTC) + timedelta(seconds=61)
    assert (await shop.log_in(user["email"])).error == (403, "USER_BANNED")
    assert not (await admin.unban_user(user["id"])).banned

    trail = await admin.audit_trail(user_id=user["id"])
    (banned,) = await admin.audit_trail(user_id=user["id"], action="user.banned")
    assert banned.actor == "secret key" and "user.unbanned" in [entry.action for entry in trail]
    assert await admin.audit_trail(user_id=user["id"], before=trail[0].id, limit=2) == trail[1:3]
    since = banned.at.astimezone(timezone(timedelta(hours=9)))
    assert await admin.audit_trail(user_id=user["id"], since=since) == [one for one in trail if one.at >= since]


async def test_a_users_sessions_are_ended_and_their_factors_reset(admin, shop):
    account = await Rest(shop).enrolled("totp")
    assert len(await admin.user_sessions(account.id)) == 1

    assert (await admin.end_user_sessions(account.id)).factors == ["totp"]
    assert await admin.user_sessions(account.id) == []
    assert (await admin.reset_user_mfa(account.id)).factors == []


async def test_a_setting_is_changed_and_restored(admin, shop):
    before = await admin.project()

    changed = await admin.update_project(name="Store", settings={"token_duration": 777})

    assert (changed.id, changed.name, changed.settings) == (
        shop.id,
        "Store",
        {**before.settings, "token_duration": 777},
    )
    await admin.update_project(name=before.name)
    assert await admin.update_project(settings={"token_duration": None}) == before


async def test_keys_webhooks_and_oauth_clients_show_their_secret_once_and_never_in_a_log(admin):
    key = await admin.create_api_key("secret", name="Deploy")
    webhook = await admin.create_webhook("http://127.0.0.1:9/hook", events=["user.linked"])
    client = await admin.create_oauth_client("Wiki", redirect_uris=["https://wiki.example.com/back"], scopes=["openid"])

    for made, secret in ((key, key.key), (webhook, webhook.secret), (client, client.client_secret)):
        assert secret and secret not in repr(made)
    assert [one.key != key.key for one in await admin.api_keys() if one.name == "Deploy"] == [True]
    assert [(one.events, one.secret) for one in await admin.webhooks()] == [(["user.linked"], None)]
    assert [(one.scopes, one.client_secret) for one in await admin.oauth_clients()] == [(["openid"], None)]

    await admin.revoke_api_key(key.id)
    await admin.delete_webhook(webhook.id)
    await admin.delete_oauth_client(client.client_id)

    assert key.id not in [one.id for one in await admin.api_keys()]
    assert (await admin.webhooks(), await admin.oauth_clients()) == ([], [])


async def test_an_id_that_would_change_the_path_is_never_sent(shop, client, relay):
    user = ("get_user", "update_user", "ban_user", "unban_user", "user_sessions", "end_user_sessions", "reset_user_mfa")
    async with AdminClient(str(relay.make_url("/")), shop.secret_key) as admin:
        by_uuid = [getattr(admin, name) for name in (*user, "delete_user", "revoke_api_key", "delete_webhook")]
        by_uuid += [client.end_session, client.remove_factor, client.remove_passkey]
        for bad in ("", ".", "..", "../keys", "%2e%2e", f"{uuid4()}/ban", f"{uuid4()}?x", f"{uuid4()}#"):
            for method in (*by_uuid, admin.delete_oauth_client, client.withdraw_consent):
                assert (await error_of(method(bad))).code == "INVALID_INPUT"
        assert (await error_of(admin.get_user("export"))).details == {"field": "user_id"}

    assert relay.paths == []


async def test_a_client_key_is_refused_at_once_and_a_wrong_secret_key_by_the_server(instance, shop):
    with pytest.raises(ValueError, match="gl_sk_"):
        AdminClient(instance.url, shop.client_key)

    async with AdminClient(instance.url, shop.secret_key[:-40] + "0" * 40 + "\n") as admin:
        assert (await error_of(admin.project())).code == "INVALID_API_KEY"

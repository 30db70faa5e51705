from uuid import UUID

from tests.support.app import PASSWORD
from tests.support.databases import database_of
from tests.support.http import fresh_email
from tests.support.instance import Instance
from tests.support.oauth import OAuthClient
from tests.support.rest import Rest
from tests.support.smtp import Mailbox


async def dump(instance, owner):
    async with database_of(instance, owner) as db:
        tables = await db.fetch("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
        return "\n".join([row for (table,) in tables for (row,) in await db.fetch(f"SELECT t::text FROM {table} t")])


async def test_a_dump_of_every_database_shows_no_secret():
    settings = {"jwt_secret": "0123456789abcdef" * 2, "oauth": {"github": {"client_secret": "a-providers-secret"}}}
    async with Mailbox() as mailbox, Instance(mailbox=mailbox, GATELATCH_ALLOW_PRIVATE_URLS="true") as instance:
        app = await instance.new_app(**settings)
        account, user, client = await Rest(app).enrolled("totp"), await app.sign_up(), await OAuthClient.register(app)
        granted = await client.tokens(user["session_token"])
        webhook = (await app.admin.post("/webhooks", {"url": f"{instance.url}/hook"})).data
        secrets = [
            *(PASSWORD, account.secret, user["refresh_token"], (await app.magic_link(fresh_email())).token),
            *(client.secret, granted["access_token"], granted["refresh_token"]),
            *(app.secret_key, webhook["secret"], settings["jwt_secret"], "a-providers-secret"),
        ]
        owners = ("control", "identity", "challenges", "notifier", UUID(app.id).hex)
        dumped = "\n".join([await dump(instance, owner) for owner in owners])

    assert account.email in dumped
    assert [secret for secret in secrets if secret in dumped or secret.encode().hex() in dumped] == []

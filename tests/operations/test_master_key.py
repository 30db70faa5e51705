import pytest

from gatelatch_cli.operating.catalog import sealed_columns
from gatelatch_cli.operating.installation import opened
from gatelatch_runtime.config import load_config
from gatelatch_tokens.keyring import Keyring, UnsealError
from tests.cli.command import MASTER_KEY, refusal
from tests.operations.site import NEW_KEY, app_at, developer_of, new_project, under_load
from tests.support.http import fresh_email
from tests.support.machine import eventually, free_port
from tests.support.rest import Rest
from tests.support.smtp import Mailbox

# Besides the secrets and the outbox, which every database has.
SEALED_COLUMNS = {
    "control": {"projects.sealed_settings", "webhooks.sealed"},
    "identity": set(),
    "challenges": {"links.sealed_claim"},
    "notifier": {"deliveries.sealed", "inbox.sealed"},
    "project": {
        "signing_keys.sealed",
        "factors.sealed_secret",
        "identities.sealed_token",
        "token_revocations.sealed_token",
        "backup_codes.sealed_key",
        "social_slips.sealed",
    },
}
BINARY_ARRAYS = "SELECT table_name || '.' || column_name FROM information_schema.columns WHERE udt_name = '_bytea'"
BOTH = f"{NEW_KEY},{MASTER_KEY}"


def test_a_resealed_value_opens_under_the_new_key_for_its_own_purpose_only():
    old, new = Keyring([MASTER_KEY]), Keyring([NEW_KEY])
    resealed = Keyring([NEW_KEY, MASTER_KEY]).reseal(old.seal(b"secret", "one"))
    relabelled = new.seal(b"", "other")[:20] + resealed[20:]

    assert new.unseal(resealed, "one") == b"secret"
    for keyring, sealed, purpose in ((old, resealed, "one"), (new, resealed, "other"), (new, relabelled, "other")):
        with pytest.raises(UnsealError):
            keyring.unseal(sealed, purpose)


async def columns_under(site, master_key):
    """Every bytea column is searched, whatever its name."""
    found = set()
    for database in await site.databases():
        async with site.connected(database) as db:
            for table, column in await db.fetch(
                """SELECT table_name, column_name FROM information_schema.columns
                   WHERE table_schema = 'public' AND data_type = 'bytea'"""
            ):
                sql = f"SELECT true FROM {table} WHERE substr({column}, 1, 4) = $1"
                if await db.fetchval(sql, Keyring([master_key]).key_ids[0]):
                    found.add(table)
    return found


async def test_the_old_master_key_can_be_dropped_after_a_rotation_under_load(new_site):
    site, mailbox, waiting = new_site(), Mailbox(free_port()), fresh_email()
    site.variables["GATELATCH_SMTP_URL"] = mailbox.url
    async with site.serving() as http:
        project = await new_project(await developer_of(http, "signup"))
        app = app_at(http, project)
        await app.configure(token_duration=1234)
        account = await Rest(app).enrolled("totp")
        await app.post("/client/auth/magic-link/request", {"email": waiting})
        await eventually(lambda: site.query("notifier", "SELECT FROM deliveries WHERE template ~ 'magic'"))
    # Enough rows for several batches.
    await site.query(
        "challenges", "INSERT INTO secrets SELECT name || n, sealed FROM secrets, generate_series(1, 1000) n"
    )
    assert await columns_under(site, MASTER_KEY) >= {"secrets", "projects", "factors", "links", "deliveries"}
    assert "MASTER_KEY" in refusal(await site.run("rotate", "master-key", GATELATCH_MASTER_KEY=NEW_KEY))

    async with site.serving(GATELATCH_MASTER_KEY=BOTH) as http, under_load(app_at(http, project)) as sessions:
        await site.succeed("rotate", "master-key", GATELATCH_MASTER_KEY=BOTH)

    assert await columns_under(site, MASTER_KEY) == set()
    await site.query("notifier", "UPDATE deliveries SET due_at = now()")
    async with mailbox, site.serving(GATELATCH_MASTER_KEY=NEW_KEY) as http:
        app = app_at(http, project)
        assert (await app.me((await app.refresh(sessions[0]["refresh_token"])).data)).status == 200
        assert (await Rest(app).step_up(account, "totp")).token
        assert (await app.admin.get("")).data["settings"]["token_duration"] == 1234
        assert (await app.verify_link((await mailbox.next(waiting, "auth/verify?")).token)).status == 200


async def test_every_binary_column_is_known_to_be_sealed_or_plain(new_site):
    """For a new one that holds ciphertext, add it above. Otherwise list it in its service's maintenance.py."""
    site, found, arrays = new_site(), {}, set()
    async with site.serving() as http:
        await new_project(await developer_of(http, "signup"))

    async with opened(load_config({name: str(value) for name, value in site.variables.items()}), None) as installation:
        for name, db in await installation.parts():
            columns = {".".join(column).replace('"', "") for column in await sealed_columns(db, name)}
            arrays |= {column for (column,) in await db.rows(BINARY_ARRAYS)}
            found[name if name in SEALED_COLUMNS else "project"] = columns

    assert found == {name: {"secrets.sealed", "outbox.sealed", *own} for name, own in SEALED_COLUMNS.items()}
    # Rotation does not look into arrays, so they may hold only digests.
    assert arrays == {"sms_numbers.prefix_keys", "erasures.recipient_digests"}


async def test_rotation_finds_a_new_column_whatever_its_name(new_site):
    site = new_site()
    await site.succeed("migrate")
    await site.query("control", "CREATE TABLE later (token bytea)")
    await site.query("control", "INSERT INTO later VALUES ($1)", Keyring([MASTER_KEY]).seal(b"hush", "later"))

    await site.succeed("rotate", "master-key", GATELATCH_MASTER_KEY=BOTH)

    ((token,),) = await site.query("control", "SELECT token FROM later")
    assert Keyring([NEW_KEY]).unseal(token, "later") == b"hush"

import asyncio
import json
import stat
from copy import copy
from types import SimpleNamespace
from uuid import uuid4
from zipfile import ZipFile, is_zipfile

import pytest

from tests.cli.command import MASTER_KEY, refusal
from tests.operations.site import NEW_KEY, OWNER, app_at, developer_of, new_project, under_load
from tests.support.machine import eventually
from tests.support.rest import Rest
from tests.support.smtp import Mailbox


@pytest.fixture(scope="module")
async def saved(new_site, tmp_path_factory):
    """Two backups of a server that was in use meanwhile."""
    site, folder = new_site(), tmp_path_factory.mktemp("backups")
    whole, single = folder / "whole.zip", folder / "single.zip"
    async with site.serving() as http:
        developer = await developer_of(http, "signup")
        await site.query("control", "UPDATE developers SET is_operator = true")
        project, other = await new_project(developer), await new_project(developer)
        app = app_at(http, project)
        await app.configure(token_duration=1234)
        user, account = await app.sign_up(), await Rest(app).enrolled("totp")
        await app.patch("/client/users/me", {"properties": {"odd": "\\N\t\n\\. é😀"}}, token=user["session_token"])
        webhook = (await app.admin.post("/webhooks", {"url": f"{http.base_url}/x", "events": ["user.deleted"]})).data
        async with under_load(app_at(http, other)):
            await asyncio.gather(site.succeed("backup", whole), site.succeed("backup", single, "--project", app.id))
    return SimpleNamespace(
        site=site, whole=whole, single=single, project=project, other=other, user=user, account=account, webhook=webhook
    )


async def check_project(http, saved):
    app = app_at(http, saved.project)
    me = (await app.me(saved.user)).data
    assert (me["id"], me["properties"]) == (saved.user["user"]["id"], {"odd": "\\N\t\n\\. é😀"})
    assert (await app.me((await app.refresh(saved.user["refresh_token"])).data)).data["id"] == me["id"]
    assert (await app.log_in(me["email"])).status == 200

    assert (await Rest(app).step_up(copy(saved.account), "totp")).token
    assert (await app.admin.get("")).data["settings"]["token_duration"] == 1234
    assert [webhook["id"] for webhook in (await app.admin.get("/webhooks")).data] == [saved.webhook["id"]]


def rewritten(source, target, change):
    with ZipFile(source) as old, ZipFile(target, "w") as new:
        manifest = json.loads(old.read("manifest.json"))
        change(manifest)
        for name in old.namelist():
            new.writestr(name, json.dumps(manifest) if name == "manifest.json" else old.read(name))
    return target


def test_a_backup_is_private_and_holds_no_master_key(saved):
    with ZipFile(saved.whole) as archive:
        content = b"".join(map(archive.read, archive.namelist()))

    assert stat.S_IMODE(saved.whole.stat().st_mode) == 0o600
    assert MASTER_KEY.encode() not in content
    assert sorted(path.name for path in saved.whole.parent.iterdir()) == ["single.zip", "whole.zip"]


async def test_an_older_backup_in_an_empty_server_signs_users_in_with_their_old_tokens(saved, new_site, tmp_path):
    def before_passkeys(manifest):
        database = manifest["databases"][saved.project["id"].replace("-", "")]
        database["migrations"].remove(["gatelatch_identity.projects", 5])
        del database["tables"]["passkeys"], database["tables"]["passkey_challenges"]

    site = new_site()
    await site.succeed("migrate")
    await site.succeed("restore", rewritten(saved.whole, tmp_path / "older.zip", before_passkeys))

    assert len(await site.databases()) == 6
    assert await site.query(saved.project["id"], "SELECT * FROM passkeys") == []
    async with site.serving() as http:
        await check_project(http, saved)
        assert len((await (await developer_of(http)).get("/admin/projects")).data) == 2


async def test_one_project_goes_into_a_running_server_with_others(saved, new_site):
    site = new_site()
    async with site.serving() as http:
        assert "stop Gatelatch" in refusal(await site.run("restore", saved.whole))
        stranger = await developer_of(http, "signup", {**OWNER, "email": "stranger@example.com"})
        theirs = await new_project(stranger)

        await site.succeed("restore", saved.single)

        await check_project(http, saved)
        owner = await developer_of(http)
        assert (await owner.get("/auth/developer/me")).data["is_operator"] is False
        assert [project["id"] for project in (await owner.get("/admin/projects")).data] == [saved.project["id"]]
        assert (await app_at(http, theirs).guest())["session_token"]
        assert (await app_at(http, saved.other).post("/client/auth/anonymous")).status == 401


async def test_a_deletion_that_is_repeated_takes_nothing_from_the_restored_project(saved, new_site):
    site, email = new_site(), "later@example.com"
    await site.succeed("restore", saved.single)
    await site.query("control", "CREATE TABLE sent (queue text, sealed bytea)")
    await site.query(
        "control", "CREATE RULE copy AS ON INSERT TO outbox DO ALSO INSERT INTO sent VALUES (NEW.queue, NEW.sealed)"
    )

    async def is_dropped():
        return not any(saved.project["id"].replace("-", "") in name for name in await site.databases())

    async def is_erased_again():
        # A second round shows that the first has ended.
        rounds = await site.query("notifier", "SELECT FROM erasures WHERE due_at > created_at + interval '3 seconds'")
        return len(rounds) == 2 and not await site.query("control", "SELECT FROM outbox")

    async with Mailbox() as mailbox, site.serving(GATELATCH_SMTP_URL=mailbox.url) as http:
        app = app_at(http, saved.project, mailbox)
        await (await developer_of(http)).delete(f"/admin/projects/{app.id}")
        await eventually(is_dropped)
        await site.succeed("restore", saved.single)
        code = await app.email_code(email)

        await site.query("control", "INSERT INTO outbox (queue, sealed) SELECT * FROM sent WHERE queue ~ '^erase'")
        await app.configure(token_duration=1000)  # Any change wakes the outbox.
        await eventually(is_erased_again)

        assert len((await app.admin.get("/deliveries")).data) == 1
        assert (await app.verify_code(email, code)).status == 200


async def test_a_project_is_not_given_to_whoever_signed_up_with_its_owners_address(saved, new_site):
    site = new_site()
    await site.succeed("developer", "add", OWNER["email"], "--no-operator", "--password-stdin", stdin="long enough\n")

    assert "--owner" in refusal(await site.run("restore", saved.single))
    assert len(await site.databases()) == 2
    await site.succeed("restore", saved.single, "--owner", OWNER["email"])
    assert len(await site.query("control", "SELECT FROM projects JOIN developers d ON d.id = developer_id")) == 1


async def test_restore_overwrites_nothing(saved):
    assert "already has" in refusal(await saved.site.run("restore", saved.whole))
    assert "already here" in refusal(await saved.site.run("restore", saved.single))


async def test_a_backup_that_fails_leaves_the_earlier_file_as_it_was(saved, tmp_path):
    (earlier := tmp_path / "backup.zip").write_text("earlier")

    assert "no project" in refusal(await saved.site.run("backup", earlier, "--project", uuid4()))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


async def test_a_backup_to_a_link_goes_where_the_link_leads(saved, tmp_path):
    (link := tmp_path / "latest.zip").symlink_to("target.zip")

    await saved.site.succeed("backup", link, "--project", saved.other["id"])

    assert link.is_symlink() and is_zipfile(tmp_path / "target.zip")


async def test_a_wrong_key_or_a_bad_file_is_refused_and_leaves_nothing(saved, new_site, tmp_path):
    site, content = new_site(), saved.whole.read_bytes()
    (cut := tmp_path / "cut.zip").write_bytes(content[: len(content) // 2])
    # In a copy without compression, where no bit can change and leave the content as it was.
    flipped = rewritten(saved.whole, tmp_path / "flipped.zip", lambda _: None)
    flipped.write_bytes(flipped.read_bytes().replace(b'"odd"', b'"ode"'))
    newer = rewritten(
        saved.whole,
        tmp_path / "newer.zip",
        lambda manifest: manifest["databases"]["control"]["migrations"].append(["gatelatch_control", 999]),
    )

    refusals = await asyncio.gather(
        site.run("restore", saved.whole, GATELATCH_MASTER_KEY=NEW_KEY),
        *(site.run("restore", path) for path in (cut, flipped, newer)),
    )

    for result, cause in zip(refusals, ("MASTER_KEY", "damaged", "damaged", "newer release"), strict=True):
        assert cause in refusal(result)
    assert await site.databases() == []

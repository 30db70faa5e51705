"""`gatelatch doctor` and `gatelatch migrate`."""

import json

import aio_pika
import trustme

from gatelatch_contracts.messages.notifier import SendEmail
from tests.cli.command import MASTER_KEY, gatelatch, production, refusal
from tests.operations.site import NEW_KEY, developer_of, new_project
from tests.support.machine import AMQP_URL, REDIS_URL, free_port, require_rabbitmq, require_redis
from tests.support.smtp import Mailbox


def findings(result):
    found = {finding["check"]: finding for finding in json.loads(result.stdout)}
    assert all(bool(finding["mend"]) == (finding["status"] != "ok") for finding in found.values()), found
    assert (result.returncode, result.stderr) == (int(bool(having("failed", found))), ""), result
    return found


def having(status, found):
    return {check for check, finding in found.items() if finding["status"] == status}


async def test_a_running_dev_folder_is_found_healthy_without_a_mail_being_sent(instance):
    require_redis()
    variables = {**instance.variables, "GATELATCH_DATA_DIR": instance.data_dir, "GATELATCH_REDIS_URL": REDIS_URL}
    async with Mailbox() as mailbox:
        found = findings(await gatelatch("doctor", "--json", **{**variables, "GATELATCH_SMTP_URL": mailbox.url}))

    assert having("ok", found) >= {"database", "migrations", "master key", "broker", "redis", "public url", "mail"}
    assert (mailbox.connections, mailbox.received) == (1, [])


async def test_what_cannot_be_reached_is_named_and_no_data_folder_is_made(tmp_path):
    closed, pem = f"user:hunter2@127.0.0.1:{free_port()}", tmp_path / "tls.pem"
    trustme.CA().issue_cert("other.example.com").private_key_and_cert_chain_pem.write_to_path(pem)
    variables = production(
        tmp_path / "data",
        GATELATCH_AMQP_URL=f"amqp://{closed}",
        GATELATCH_REDIS_URL=f"redis://{closed}",
        GATELATCH_SMTP_URL=f"smtp://{closed}",
        GATELATCH_TLS_CERT=pem,
        GATELATCH_TLS_KEY=pem,
    )

    result = await gatelatch("doctor", "--json", **variables)

    assert having("failed", findings(result)) == {"broker", "redis", "mail"}
    assert having("warning", findings(result)) == {"database", "certificate", "public url", "sms"}
    assert "hunter2" not in result.stdout
    assert not (tmp_path / "data").exists()


async def test_doctor_finds_what_is_behind_and_migrate_mends_it_until_a_newer_release_has_run(new_site):
    require_rabbitmq()
    site = new_site()
    async with site.serving() as http:
        project = (await new_project(await developer_of(http, "signup")))["id"]
    await site.query(project, "DROP TABLE passkeys, passkey_challenges")
    await site.query(project, "DELETE FROM schema_migrations WHERE version = 5")
    await site.query(project, "INSERT INTO outbox (queue, sealed, created_at) SELECT 'x', sealed, 'epoch' FROM secrets")

    async with await aio_pika.connect(AMQP_URL) as broker:
        channel = await broker.channel()
        dead = await channel.declare_queue(f"gatelatch.{site.name}.{SendEmail.queue}.dead", durable=True)
        try:
            await channel.default_exchange.publish(aio_pika.Message(b"job"), dead.name)
            result = await site.run(
                "doctor",
                "--json",
                GATELATCH_AMQP_URL=AMQP_URL,
                GATELATCH_DATABASE_CONNECTIONS=100,
                GATELATCH_MASTER_KEY=f"{NEW_KEY},{MASTER_KEY}",
            )
        finally:
            await dead.delete(if_unused=False, if_empty=False)

    assert having("failed", findings(result)) == {"connections", "outbox", "queues"}
    assert having("warning", findings(result)) >= {"migrations", "master key"}
    assert "applied: 1." in await site.succeed("migrate")

    await site.query(project, "INSERT INTO schema_migrations VALUES ('gatelatch_identity.projects', 999)")
    assert "newer release" in refusal(await site.run("serve"))
    wrong_key = await site.run("doctor", "--json", GATELATCH_MASTER_KEY=NEW_KEY)
    assert having("failed", findings(wrong_key)) == {"migrations", "outbox", "master key"}

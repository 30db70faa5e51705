import json
from uuid import UUID, uuid4

from tests.delivery.servers import ask_for_code
from tests.delivery.sms_vendors import Vendor
from tests.delivery.steps import ask_for_sms, deliveries, finished, fresh_phone, new_app
from tests.support.commands import run_command
from tests.support.databases import database_of
from tests.support.http import fresh_email
from tests.support.machine import free_port


async def dead_letter(app, vendor):
    phone = fresh_phone()
    vendor.refusals[phone] = ["recipient"]
    return phone, await finished(app, await ask_for_sms(app, phone))


async def test_the_log_is_masked_paged_and_filtered(instance):
    async with Vendor() as vendor:
        app = await new_app(instance, sms_providers=[vendor.settings])
        phone, failed = await dead_letter(app, vendor)
    sent = []
    for email in (fresh_email(), fresh_email()):
        await ask_for_code(app, email)
        sent.insert(0, await finished(app, email))

    assert await deliveries(app) == [*sent, failed]
    assert await deliveries(app, "limit=2") == await deliveries(app, "outcome=sent") == sent
    assert await deliveries(app, f"limit=2&before={sent[1]['id']}") == await deliveries(app, f"to={phone}") == [failed]
    assert (sent[0]["to"], sent[0]["template"], sent[0]["reason"]) == ("u***@example.com", "email_code", None)
    assert (failed["to"], failed["channel"], failed["attempts"]) == (f"+1***{phone[-4:]}", "sms", 1)
    assert (failed["outcome"], failed["reason"]) == ("failed", "the provider answered HTTP 422")
    for query in ("limit=0", "limit=201", "outcome=lost", "before=1", "to=ann", "replayable=maybe"):
        assert (await app.admin.get(f"/deliveries?{query}")).error == (400, "INVALID_INPUT")


async def test_a_dead_letter_is_replayed_once_by_its_own_project_through_the_mended_provider(instance, other_app):
    async with Vendor() as broken, Vendor("telnyx") as mended:
        app = await new_app(instance, sms_providers=[broken.settings])
        phone, letter = await dead_letter(app, broken)
        path = f"/deliveries/{letter['id']}/replay"
        await app.configure(sms_providers=[mended.settings])

        assert (await other_app.admin.post(path)).error == (404, "NOT_FOUND")
        assert await deliveries(other_app, f"to={phone}") == []
        assert (await app.admin.post(path)).data["outcome"] == "pending"
        assert (await app.admin.post(path)).error == (409, "NOT_REPLAYABLE")

        entry = await finished(app, phone)
        assert (entry["outcome"], entry["attempts"], entry["provider"]) == ("sent", 2, "own-telnyx-1")


async def test_a_failed_code_that_has_expired_cannot_be_replayed(moody):
    app = await new_app(moody, sms_provider="plivo")
    _, letter = await dead_letter(app, moody.plivo)

    async with database_of(moody, "notifier") as db:
        await db.execute("UPDATE deliveries SET expires_at = now() WHERE id = $1", UUID(letter["id"]))

    assert [entry["id"] for entry in await deliveries(app, "outcome=failed&replayable=false")] == [letter["id"]]

    assert (await app.admin.post(f"/deliveries/{letter['id']}/replay")).error == (409, "NOT_REPLAYABLE")


async def test_the_command_lists_and_replays_dead_letters(moody):
    app, unknown = await new_app(moody, sms_provider="plivo"), str(uuid4())
    (first_phone, first), (second_phone, second) = [await dead_letter(app, moody.plivo) for _ in range(2)]

    assert json.loads((await run_command(app, "dead-letters", "list", "--json")).out) == [second, first]
    table = (await run_command(app, "dead-letters", "list")).out.splitlines()
    assert [line.split()[0] for line in table] == ["ID", second["id"], first["id"]]

    some = await run_command(app, "dead-letters", "replay", unknown, first["id"])
    assert (some.status, some.out) == (1, "Queued 1 again.\n")
    assert some.err == f"{unknown}: There is no such delivery. (NOT_FOUND)\n"
    rest = await run_command(app, "dead-letters", "replay", "--all", "--json")
    assert (rest.status, json.loads(rest.out)["replayed"]) == (0, [second["id"]])
    assert await moody.plivo.sms_to(first_phone) and await moody.plivo.sms_to(second_phone)


async def test_the_command_names_a_wrong_variable_in_one_line(moody):
    app = moody.demo_app()
    for name, value in [
        ("GATELATCH_URL", f"http://127.0.0.1:{free_port()}"),
        ("GATELATCH_SECRET_KEY", ""),
        ("GATELATCH_SECRET_KEY", app.client_key),
    ]:
        result = await run_command(app, "dead-letters", "list", **{name: value})

        assert result.status == 1
        assert result.err.startswith(name) and result.err.count("\n") == 1

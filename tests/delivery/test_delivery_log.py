import asyncio
import json
import subprocess
from uuid import uuid4

from tests.delivery.servers import ask_for_code
from tests.delivery.sms_vendors import Vendor
from tests.delivery.steps import ask_for_sms, deliveries, finished, fresh_phone, new_app
from tests.support.http import fresh_email
from tests.support.instance import COMMAND, environment
from tests.support.machine import eventually, free_port


async def dead_letter(app, vendor):
    phone = fresh_phone()
    vendor.refusals[phone] = ["recipient"]
    return phone, await finished(app, await ask_for_sms(app, phone))


async def dead_letters(app, *args, **variables):
    env = environment(**{"GATELATCH_URL": app.base_url, "GATELATCH_SECRET_KEY": app.secret_key, **variables})
    command = [*COMMAND, "dead-letters", *args]
    return await asyncio.to_thread(subprocess.run, command, env=env, capture_output=True, text=True, timeout=60)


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
    app = await new_app(moody, sms_provider="plivo", sms_code_expiry=2)
    _, letter = await dead_letter(app, moody.plivo)

    await eventually(lambda: deliveries(app, "outcome=failed&replayable=false"))

    assert (await app.admin.post(f"/deliveries/{letter['id']}/replay")).error == (409, "NOT_REPLAYABLE")


async def test_the_command_lists_and_replays_dead_letters(moody):
    app, unknown = await new_app(moody, sms_provider="plivo"), str(uuid4())
    (first_phone, first), (second_phone, second) = [await dead_letter(app, moody.plivo) for _ in range(2)]

    assert json.loads((await dead_letters(app, "list", "--json")).stdout) == [second, first]
    table = (await dead_letters(app, "list")).stdout.splitlines()
    assert [line.split()[0] for line in table] == ["ID", second["id"], first["id"]]

    some = await dead_letters(app, "replay", unknown, first["id"])
    assert (some.returncode, some.stdout) == (1, "Queued 1 again.\n")
    assert some.stderr == f"{unknown}: There is no such delivery. (NOT_FOUND)\n"
    rest = await dead_letters(app, "replay", "--all", "--json")
    assert (rest.returncode, json.loads(rest.stdout)["replayed"]) == (0, [second["id"]])
    assert await moody.plivo.sms_to(first_phone) and await moody.plivo.sms_to(second_phone)


async def test_the_command_names_a_wrong_variable_in_one_line(moody):
    app = moody.demo_app()
    for name, value in [
        ("GATELATCH_URL", f"http://127.0.0.1:{free_port()}"),
        ("GATELATCH_SECRET_KEY", ""),
        ("GATELATCH_SECRET_KEY", app.client_key),
    ]:
        result = await dead_letters(app, "list", **{name: value})

        assert result.returncode == 1
        assert result.stderr.startswith(name) and result.stderr.count("\n") == 1

from uuid import UUID

from tests.delivery.steps import deliveries, new_app
from tests.support.databases import database_of
from tests.support.http import fresh_email, fresh_phone
from tests.support.machine import eventually
from tests.webhooks.receiver import Receiver, logged, replay, was_tried

TABLES = {"challenges": ("links", "codes", "sms_numbers", "sms_tallies"), "notifier": ("deliveries", "inbox")}


async def tables_with_rows(app):
    """No route shows these, least of all for a project that is gone."""
    found = set()
    for service, tables in TABLES.items():
        async with database_of(app.instance, service) as db:
            for table in tables:
                if await db.fetchval(f"SELECT true FROM {table} WHERE project_id = $1", UUID(app.id)):
                    found.add(table)
    return found


def only_rows_in(app, *tables):
    async def probe():
        return await tables_with_rows(app) == set(tables)

    return eventually(probe, what=f"rows only in {tables}")


async def test_deleting_a_user_removes_their_messages_links_and_codes(instance):
    app, email, phone = await instance.new_app(), fresh_email(), fresh_phone()
    session = await app.sign_in_by_code(email)
    assert (await app.link(session, "sms_otp", phone=phone, code=await app.sms_code(phone))).status == 200
    code, texted, link = await app.email_code(email), await app.sms_code(phone), await app.magic_link(email)

    await app.admin.delete(f"/users/{session['user']['id']}")

    await only_rows_in(app, "sms_tallies")
    assert (await app.admin.get("/inbox")).data == await deliveries(app) == []
    assert (await app.verify_code(email, code)).error == (400, "INVALID_CODE")
    assert (await app.verify_sms(phone, texted)).error == (400, "INVALID_CODE")
    assert (await app.verify_link(link.token)).status in (400, 401)


async def test_erasure_spares_other_users_and_whoever_takes_the_address_next(instance):
    app, email, other = await new_app(instance), fresh_email(), fresh_email()
    first = await app.sign_in_by_code(email)
    others_code = await app.email_code(other)
    (old,) = await deliveries(app, f"to={email}")

    await app.admin.delete(f"/users/{first['user']['id']}")
    code = await app.email_code(email)

    async def only_the_new_mail():
        entries = await deliveries(app, f"to={email}")
        return len(entries) == 1 and entries[0]["id"] != old["id"]

    await eventually(only_the_new_mail)
    assert (await app.verify_code(email, code)).data["user"]["id"] != first["user"]["id"]
    assert (await app.verify_code(other, others_code)).status == 200
    assert len(await deliveries(app, f"to={other}")) == 1


async def test_a_deleted_users_pending_events_are_sent_and_then_only_the_deletion_can_be_replayed(instance):
    app = await new_app(instance)
    async with Receiver() as receiver:
        await receiver.subscribe(app, "user.created", "user.updated", "user.deleted")
        guest = await app.guest()
        (created,) = await logged(app, "outcome=sent")
    await app.patch("/client/users/me", {"display_name": "Ann"}, token=guest["session_token"])
    await logged(app, "outcome=pending", where=was_tried)

    await app.admin.delete(f"/users/{guest['user']['id']}")
    await logged(app, "outcome=sent&replayable=false")

    async with receiver:
        await logged(app, "outcome=sent", 3)
    assert {event["type"] for event in receiver.events} == {"user.created", "user.updated", "user.deleted"}
    assert (await logged(app, "replayable=true"))[0]["template"] == "user.deleted"
    assert (await replay(app, created)).error == (409, "NOT_REPLAYABLE")


async def test_deleting_a_project_removes_its_rows_and_no_others(instance):
    app, neighbour = await instance.new_app(), await instance.new_app()
    async with Receiver() as receiver:
        await receiver.subscribe(app)
    for one in (app, neighbour):
        await one.sign_in_by_sms()
        await one.magic_link(fresh_email())
    everything = await tables_with_rows(app)

    assert (await (await instance.developer()).delete(f"/admin/projects/{app.id}")).status == 200

    await only_rows_in(app)
    assert await tables_with_rows(neighbour) == everything == {table for some in TABLES.values() for table in some}

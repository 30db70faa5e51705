import json

from gatelatch_contracts.messages.webhooks import WebhookEvent
from tests.delivery.steps import deliveries, new_app
from tests.support.app import PASSWORD
from tests.support.commands import run_command
from tests.support.http import fresh_email
from tests.support.instance import Instance
from tests.support.machine import eventually
from tests.webhooks.receiver import Receiver, logged, replay, was_tried


async def test_the_standard_library_verifies_all_six_events_and_each_webhook_gets_only_its_own(instance):
    app = await new_app(instance)
    async with Receiver() as everything, Receiver() as deletions:
        await everything.subscribe(app)
        await deletions.subscribe(app, "user.deleted")

        guest = await app.guest()
        await app.patch("/client/users/me", {"display_name": "Zoë"}, token=guest["session_token"])
        linked = (await app.link(guest, "email_password", email=fresh_email(), password=PASSWORD)).data
        await app.post("/client/auth/logout", {"refresh_token": linked["refresh_token"]})
        await app.admin.delete(f"/users/{guest['user']['id']}")

        await eventually(lambda: {event["type"] for event in everything.events} == set(WebhookEvent))
        assert [(event["type"], event["data"]) for event in await deletions.got(1)] == [
            ("user.deleted", {"user": {"id": guest["user"]["id"]}})
        ]
    assert "hush" not in json.dumps(await deliveries(app)) + instance.output


async def test_a_receiver_that_was_down_gets_every_event_afterwards(instance):
    app = await new_app(instance)
    async with Receiver() as receiver:
        await receiver.subscribe(app, "user.created")
    users = {(await app.guest())["user"]["id"] for _ in range(20)}
    waiting = await logged(app, "outcome=pending", 20, was_tried)

    async with receiver:
        assert {event["data"]["user"]["id"] for event in await receiver.got(20)} == users
    assert set(receiver.ids) == {entry["id"] for entry in waiting}
    assert {entry["reason"] for entry in waiting} == {"could not connect"}


async def test_a_redirect_is_not_followed_and_the_retry_has_the_same_id(instance):
    app = await new_app(instance)
    async with Receiver() as elsewhere, Receiver((307, {"Location": elsewhere.url})) as receiver:
        await receiver.subscribe(app, "user.created")
        await app.guest()

        (entry,) = await logged(app, f"outcome=sent&to={receiver.webhook['id']}")

    assert (entry["attempts"], receiver.ids, elsewhere.requests) == (2, [entry["id"]] * 2, [])


async def test_failed_and_sent_deliveries_are_replayed_but_only_failed_ones_are_dead_letters(instance):
    app = await new_app(instance)
    async with Receiver((410, {}), (429, {"Retry-After": "999999"})) as receiver:
        await receiver.subscribe(app, "user.created")
        await app.guest()

        (gone,) = await logged(app, "outcome=failed")
        assert (gone["template"], gone["reason"]) == ("user.created", "the receiver answered HTTP 410")
        assert json.loads((await run_command(app, "dead-letters", "list", "--json")).out) == [gone]
        await replay(app, gone)
        assert (await logged(app, "outcome=failed"))[0]["reason"] == "the receiver answered HTTP 429"
        for attempts in (3, 4):
            assert (await replay(app, gone)).data["outcome"] == "pending"
            assert (await logged(app, "outcome=sent&replayable=true"))[0]["attempts"] == attempts

    assert (receiver.ids, receiver.events) == ([gone["id"]] * 4, receiver.events[:1] * 4)
    assert json.loads((await run_command(app, "dead-letters", "list", "--json")).out) == []


async def test_a_stalled_receiver_holds_up_neither_another_webhook_nor_mail(instance):
    app = await new_app(instance)
    async with Receiver() as stalled, Receiver() as healthy:
        stalled.may_answer.clear()
        for receiver in (stalled, healthy):
            await receiver.subscribe(app, "user.created")
        for _ in range(11):
            await app.guest()
        await app.sign_in_by_code()

        await healthy.got(12)

        assert not any(map(was_tried, await logged(app, f"to={stalled.webhook['id']}", 12)))
        stalled.may_answer.set()
        await logged(app, "outcome=sent", 24)


async def test_a_webhook_that_was_deleted_gets_nothing_more(instance):
    app = await new_app(instance)
    async with Receiver() as receiver:
        await receiver.subscribe(app, "user.created")
    await app.guest()
    await logged(app, "outcome=pending", where=was_tried)
    await app.admin.delete(f"/webhooks/{receiver.webhook['id']}")

    async with receiver:
        (entry,) = await logged(app, "outcome=failed")

    assert (entry["reason"], entry["replayable"], receiver.requests) == ("the webhook was deleted", False, [])


async def test_by_default_a_private_address_is_refused_when_it_is_added_and_at_each_send():
    async with Receiver() as receiver, Instance(GATELATCH_ALLOW_PRIVATE_URLS="true") as instance:
        app = await new_app(instance)
        await receiver.subscribe(app, "user.created")
        await instance.stop()
        del instance.variables["GATELATCH_ALLOW_PRIVATE_URLS"]
        await instance.start()

        refused = await app.admin.post("/webhooks", {"url": receiver.url})
        await app.guest()

        assert refused.error == (400, "INVALID_INPUT") and "GATELATCH_ALLOW_PRIVATE_URLS" in refused.text
        assert "not public" in (await logged(app, "outcome=failed"))[0]["reason"]
        assert receiver.requests == []

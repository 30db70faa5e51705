from urllib.parse import quote

import pytest

from tests.delivery.servers import ask_for_code, logged
from tests.delivery.steps import ask_for_sms, finished
from tests.support.http import fresh_email
from tests.support.instance import Instance


@pytest.fixture(scope="module")
async def local():
    async with Instance() as instance:
        yield instance


async def deliver(app, email):
    await logged(app.instance, "delivery sent", await ask_for_code(app, email))


async def read(app, to=""):
    return (await app.admin.get(f"/inbox?to={quote(to)}" if to else "/inbox")).data


async def test_the_inbox_lists_the_newest_first_and_filters_by_the_address_however_it_is_typed(local):
    app, ann, bob = await local.new_app(), "ann+news@example.com", "bob@example.com"
    for email in (ann, bob, bob):
        await deliver(app, email)

    assert [message["to"] for message in await read(app)] == [bob, bob, ann]
    (message,) = await read(app, " Ann+News@Example.com")
    assert (message["channel"], message["to"]) == ("email", ann)
    assert message["subject"] and message["text"] and message["html"]


async def test_a_project_sees_only_its_own_messages(local):
    email, other_app = fresh_email(), await local.new_app()
    await deliver(local.demo_app(), email)

    assert await read(other_app) == await read(other_app, email) == []


async def test_a_filter_that_is_no_address_is_refused(local):
    assert (await local.demo_app().admin.get("/inbox?to=ann")).error == (400, "INVALID_INPUT")


async def test_each_message_is_printed_in_the_terminal(local):
    app, email = local.demo_app(), fresh_email()
    await deliver(app, email)

    (message,) = await read(app, email)
    assert f"To:      {email}\nSubject: {message['subject']}\n\n{message['text']}" in local.output


async def test_without_a_provider_or_the_inbox_each_refusal_names_the_setting():
    async with Instance(GATELATCH_INBOX="off") as instance:
        app = instance.demo_app()

        failed = await logged(instance, "delivery failed", await ask_for_code(app, fresh_email()))
        refused = await app.admin.get("/inbox")

        assert failed["reason"] == "no email provider is set"
        assert instance.output.count("set GATELATCH_SMTP_URL") == 1
        assert refused.error == (403, "FORBIDDEN")
        assert "GATELATCH_INBOX" in refused.text

        assert (await finished(app, await ask_for_sms(app)))["reason"] == "no sms provider is set"
        await app.configure(sms_provider="log")
        assert "GATELATCH_INBOX" in (await finished(app, await ask_for_sms(app)))["reason"]
        assert "is your" not in instance.output


async def test_an_sms_goes_to_the_inbox_and_is_found_by_its_number_even_with_a_bare_plus(local):
    app, phone = local.demo_app(), "+12025550142"
    reply = await app.post("/client/auth/sms-otp/request", {"phone": phone})
    await logged(local, "delivery sent", reply.headers["x-request-id"])

    (message,) = (await app.admin.get(f"/inbox?to={phone}")).data
    assert (message["channel"], message["to"]) == ("sms", phone)
    assert await read(app, "+1 (202) 555-0142") == [message]

import asyncio

import pytest

from tests.delivery.servers import MoodyMailbox, ask_for_code
from tests.delivery.sms_vendors import Vendor
from tests.delivery.steps import ask_for_sms, deliveries, finished, new_app
from tests.support.http import fresh_email
from tests.support.machine import eventually, free_port


async def test_a_projects_mail_goes_through_its_own_server_from_its_own_address(instance):
    async with MoodyMailbox() as own:
        app = await new_app(instance, mail_from='"Shop, Inc." <hello@shop.example.com>')
        assert "shop.example.com" not in (await app.magic_link(fresh_email())).message["From"]

        await app.configure(email_providers=[{"url": own.url}])
        for email in (fresh_email(), fresh_email()):
            await ask_for_code(app, email)
            assert (await finished(app, email))["provider"] == "own-smtp-1"
            assert (await own.next(email)).message["From"] == '"Shop, Inc." <hello@shop.example.com>'
        assert (own.connections, own.open_connections) == (1, 1)

        await app.configure(email_providers=None)
        await eventually(lambda: own.open_connections == 0)
        assert await app.email_code(fresh_email())


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
async def test_a_private_address_is_refused_and_the_operators_providers_do_not_step_in(moody, host):
    async with MoodyMailbox() as mailbox:
        twilio = Vendor("twilio").settings | {"base_url": f"http://{host}:{moody.plivo.port}"}
        app = await new_app(moody, email_providers=[{"url": f"smtp://{host}:{mailbox.port}"}], sms_providers=[twilio])
        email, phone = fresh_email(), await ask_for_sms(app)
        await ask_for_code(app, email)

        for to in (email, phone):
            entry = await finished(app, to)
            assert entry["outcome"] == "failed" and "GATELATCH_ALLOW_PRIVATE_URLS" in entry["reason"]
        assert (mailbox.connections, moody.mailbox.tries[email], moody.plivo.tries[phone]) == (0, 0, 0)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"sms_providers": [{"kind": "pigeon"}]}, "pigeon"),
        ({"sms_providers": [{"kind": "telnyx", "api_key": "k"}]}, "sender"),
        ({"sms_providers": [{"kind": "telnyx", "api_key": "k\n", "sender": "Shop"}]}, "api_key"),
        ({"sms_providers": [{"kind": "log", "colour": "red"}]}, "colour"),
        ({"sms_providers": [Vendor().settings | {"url": "https://a.example.com", "secret": "short"}]}, "whsec_"),
        ({"sms_providers": [Vendor("sns").settings | {"base_url": "ftp://a.example.com"}]}, "base_url"),
        ({"email_providers": [{"url": "smtps://ann:secret@mail.example.com"}]}, "password"),
        ({"email_providers": [{"url": "smtps://mail..example.com"}]}, "url"),
        ({"mail_from": "a@example.com\nBcc: eve@example.com"}, "mail_from"),
        ({"sms_origin_host": "https://example.com"}, "sms_origin_host"),
    ],
)
async def test_a_bad_setting_is_refused_by_name(moody, settings, named):
    reply = await moody.demo_app().admin.patch("", {"settings": settings})

    assert reply.error == (400, "INVALID_INPUT")
    assert named in reply.json["error"]["message"]


async def test_a_stuck_provider_holds_up_neither_another_project_nor_the_other_channel(instance):
    async with Vendor() as stuck, Vendor() as working:
        app = await new_app(instance, sms_providers=[stuck.settings])
        other_app = await new_app(instance, sms_providers=[working.settings])
        stuck.working.clear()
        phones = await asyncio.gather(*(ask_for_sms(app) for _ in range(30)))
        await eventually(lambda: len(stuck.tries) == 8)

        await working.sms_to(await ask_for_sms(other_app))
        await app.email_code(fresh_email())

        assert {entry["attempts"] for entry in await deliveries(app) if entry["channel"] == "sms"} == {0}
        assert len(stuck.tries) == 8
        stuck.working.set()
        for phone in phones:
            await stuck.sms_to(phone)


async def test_with_the_first_provider_down_200_of_200_codes_arrive_through_the_second(instance):
    down = f"127.0.0.1:{free_port()}"
    async with Vendor("twilio") as vendor, MoodyMailbox() as mailbox:
        app = await new_app(
            instance,
            sms_providers=[vendor.settings | {"base_url": f"http://{down}"}, vendor.settings],
            email_providers=[{"url": f"smtp://{down}"}, {"url": mailbox.url}],
        )
        emails, phones = [fresh_email() for _ in range(200)], []
        for email in emails:
            phones.append((await asyncio.gather(ask_for_sms(app), ask_for_code(app, email)))[0])

        await eventually(lambda: len(vendor.received) == len(mailbox.received) == 200, 60)
        assert vendor.tries == dict.fromkeys(phones, 1)
        assert {mail.to for mail in mailbox.received} == set(emails)


async def test_with_the_only_provider_down_for_20_seconds_all_codes_arrive_afterwards(moody):
    app, emails = await new_app(moody, sms_provider="plivo"), [fresh_email() for _ in range(25)]
    for server in (moody.plivo, moody.mailbox):
        await server.__aexit__()
    try:
        phones = []
        for email in emails:
            phones.append(await ask_for_sms(app))
            await ask_for_code(app, email)
            await asyncio.sleep(20 / len(emails))
        assert {entry["outcome"] for entry in await deliveries(app)} == {"pending"}
    finally:
        for server in (moody.plivo, moody.mailbox):
            await server.__aenter__()

    for email, phone in zip(emails, phones, strict=True):
        assert (await moody.mailbox.next(email)).code and (await moody.plivo.sms_to(phone)).code

"""One file, because its tests share an instance that they may break."""

import asyncio

import aiohttp
import pytest
from aiohttp import web

from tests.outages.faults import BrokerLine, fetches, frozen, has_newest_copy, restarting, without
from tests.support.app import PASSWORD
from tests.support.http import fresh_email
from tests.support.instance import CACHING, Instance
from tests.support.machine import eventually, free_port
from tests.support.op import Op
from tests.support.servers import LocalServer
from tests.support.smtp import Mailbox


@pytest.fixture(scope="module")
async def site():
    """Its Redis is down from the start, which must keep nothing from working."""
    async with (
        Mailbox() as mailbox,
        BrokerLine() as line,
        Instance(
            split=True,
            mailbox=mailbox,
            GATELATCH_AMQP_URL=line.url,
            GATELATCH_REDIS_URL=f"redis://127.0.0.1:{free_port()}/0",
            GATELATCH_ALLOW_PRIVATE_URLS="true",
            GATELATCH_LOG_LEVEL="debug",
        ) as instance,
    ):
        instance.broker_line = line
        yield instance
        assert [line for line in instance.output.splitlines() if '"level":"error"' in line] == []


async def app_in_use(site, **settings):
    """It has had one guest, so no request for it has reached challenges or the notifier."""
    app = await site.new_app(**settings)
    await app.guest()
    await eventually(lambda: all(fetches(app, service) for service in CACHING), what="every service's copy")
    return app


def assert_unavailable(reply, api="client"):
    assert (reply.status, reply.headers["Retry-After"]) == (503, "2")
    if api == "rest":
        assert (reply.json["code"], reply.json["data"]["reason"]) == (503, "SERVICE_UNAVAILABLE")
    elif api == "oauth":
        assert reply.json["error"] == "temporarily_unavailable"
    else:
        assert reply.json["error"]["code"] == "SERVICE_UNAVAILABLE"


@pytest.mark.parametrize("part", ["broker", "control"])
async def test_a_project_in_use_signs_in_and_takes_code_requests_and_an_unused_one_gets_503(site, part):
    app, unused = await app_in_use(site), await site.new_app()
    email, by_code = fresh_email(), fresh_email()
    credentials = {"email": email, "password": PASSWORD}

    async with without(part, site):
        await app.sign_up(email)
        replies = [
            await app.log_in(email),
            await app.post("/api/auth/login", credentials),
            await Op(app).signin(email),
            await app.refresh((await app.guest())["refresh_token"]),
            await app.post("/client/auth/email-otp/request", {"email": by_code}),
        ]
        refusals = await asyncio.gather(
            unused.log_in(email),
            unused.post("/api/auth/login", credentials),
            Op(unused).signin(email),
            unused.hosted.get("/.well-known/openid-configuration"),
        )

    assert [reply.status for reply in replies] == [200] * 5
    for reply, api in zip(refusals, ("client", "rest", "op", "oauth"), strict=True):
        assert_unavailable(reply, api)
    assert (await app.verify_code(by_code, (await site.mailbox.next(by_code)).code)).status == 200
    assert await app.verification_mail(email)
    assert await unused.guest()


async def test_a_code_that_is_refused_without_the_broker_works_afterwards(site):
    app, email = await app_in_use(site), fresh_email()
    code = await app.email_code(email)

    async with without("broker", site):
        assert_unavailable(await app.verify_code(email, code))

    assert (await app.verify_code(email, code)).status == 200


async def test_a_change_made_just_before_an_outage_holds_during_it(site):
    app = await app_in_use(site)
    await app.configure(anonymous_auth_enabled=False)
    await eventually(lambda: has_newest_copy(app, "identity"), what="the new copy")

    async with without("broker", site):
        assert (await app.post("/client/auth/anonymous")).status == 403


async def test_a_service_that_hangs_gives_503_and_does_not_spend_the_token_when_it_wakes(site):
    app = await app_in_use(site)
    token = (await app.guest())["refresh_token"]

    with frozen(site, "identity"):
        # A ceiling for a busy machine, far below the wait that a slow route is allowed.
        reply = await app.post("/client/auth/refresh", {"refresh_token": token}, timeout=aiohttp.ClientTimeout(15))
    await app.guest()

    assert_unavailable(reply)
    assert (await app.refresh(token)).status == 200


class SlowBreachList(LocalServer):
    """Holds a sign-up in flight."""

    def __init__(self):
        self.asked, self.may_answer = asyncio.Event(), asyncio.Event()

    async def handle(self, _request):
        self.asked.set()
        await self.may_answer.wait()
        return web.Response(text="")


async def test_sigterm_finishes_a_request_in_flight_and_sends_its_mail(site):
    async with SlowBreachList() as provider:
        app = await app_in_use(site, breached_password_check=True, breached_password_url=provider.url)
        email = fresh_email()
        sign_up = asyncio.create_task(app.sign_up(email))
        await asyncio.wait_for(provider.asked.wait(), 20)

        async with restarting(site, "gateway", "identity"):
            await asyncio.sleep(0.5)  # For both to have begun to stop.
            provider.may_answer.set()

            assert (await sign_up)["user"]["email"] == email

    assert await app.verification_mail(email)


async def test_sigterm_loses_no_message_and_the_new_processes_fetch_the_projects_in_use(site):
    app, idle = await app_in_use(site), await app_in_use(site)
    emails = [fresh_email() for _ in range(20)]
    before = fetches(idle, "challenges")
    with frozen(site, "notifier"):  # So that it meets the signal with every message still to do.
        for email in emails:
            assert (await app.post("/client/auth/email-otp/request", {"email": email})).status == 200

    async with restarting(site, "challenges", "notifier"):
        pass

    for email in emails:
        assert (await site.mailbox.next(email)).code
    assert [len(site.mailbox.all_to(email)) for email in emails] == [1] * len(emails)
    await eventually(lambda: fetches(idle, "challenges") > before, what="the new process's copy")
    with frozen(site, "control"):
        assert (await idle.post("/client/auth/email-otp/request", {"email": fresh_email()})).status == 200

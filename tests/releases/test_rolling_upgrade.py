"""A release's processes and today's work side by side, while they are replaced one service at a time."""

import secrets
from contextlib import AsyncExitStack
from types import SimpleNamespace

import aiohttp
import pytest

from gatelatch_cli.postgres.server import with_database
from gatelatch_contracts import SERVICES
from gatelatch_runtime.config import load_config
from tests.cli.command import production, serving
from tests.console.browser import Browser
from tests.operations.site import app_at, developer_of, new_project
from tests.releases.upgrade import NESTED_SETTINGS, command_of
from tests.support.app import PASSWORD
from tests.support.http import Http, fresh_email
from tests.support.instance import COMMAND, delete_queues
from tests.support.machine import AMQP_URL, eventually, free_port, require_rabbitmq
from tests.support.oauth import OAuthClient
from tests.support.smtp import Mailbox

pytestmark = pytest.mark.slow


@pytest.fixture
async def site(tmp_path):
    """Each service's variables, and the mailbox."""
    require_rabbitmq()
    name, common = secrets.token_hex(6), production(tmp_path)
    ports = {service: common["GATELATCH_PORT"] if service == "gateway" else free_port() for service in SERVICES}
    config = load_config({variable: str(value) for variable, value in common.items()})
    async with Mailbox() as mailbox, with_database(config, tmp_path, len(SERVICES)) as embedded:
        common |= {
            "GATELATCH_DATABASE_URL": embedded.database_url,
            "GATELATCH_AMQP_URL": AMQP_URL,
            "GATELATCH_INSTANCE": name,
            "GATELATCH_SMTP_URL": mailbox.url,
            "GATELATCH_DEVELOPER_SIGNUP": "true",
            "GATELATCH_TRUSTED_PROXIES": "127.0.0.1",
            **{f"GATELATCH_{service.upper()}_URL": f"http://127.0.0.1:{port}" for service, port in ports.items()},
        }
        try:
            yield (
                {
                    service: {**common, "GATELATCH_PORT": port, "GATELATCH_METRICS_PORT": free_port()}
                    for service, port in ports.items()
                },
                mailbox,
            )
        finally:
            await delete_queues(name)


async def use_every_service(developer, console, app):
    """Calls, jobs, events and errors, between each pair of services that talk."""
    email = fresh_email()
    code = await app.email_code(email)
    assert (await app.verify_code(email, "x" + code)).error == (400, "INVALID_CODE")
    user = (await app.verify_code(email, code)).data["user"]
    code = await app.email_code(email)
    assert (await app.link(await app.guest(), "email_otp", email=email, code=code)).status == 409
    assert (await app.verify_code(email, code)).status == 200
    assert (await app.verify_link("no such link")).error == (401, "INVALID_TOKEN")
    assert await app.verification_mail((await app.sign_up())["user"]["email"])
    assert (await app.admin.post("/users", {"email": email})).error == (409, "EMAIL_EXISTS")
    assert (await app.admin.get(f"/users/{user['id']}")).data["email"] == email
    delivery, *_ = (await app.admin.get(f"/deliveries?to={email}")).data
    assert (await app.admin.post(f"/deliveries/{delivery['id']}/replay")).error == (409, "NOT_REPLAYABLE")
    assert "premium-rate" in await console.read(f"/console/projects/{app.id}/deliveries?to=%2B19005550123")

    assert (await OAuthClient.register(app)).secret

    other = app_at(developer, await new_project(developer), app.mailbox)
    await other.guest()
    await other.admin.patch("", {"settings": {"anonymous_auth_enabled": False, **NESTED_SETTINGS}})

    async def has_taken_hold():
        is_refused = (await other.post("/client/auth/anonymous")).status == 403
        return is_refused and (await other.admin.get("/audit?action=project.updated")).data

    # Sooner than a copy is fetched again without the event.
    await eventually(has_taken_hold, 20, "the change and its audit entry")
    assert await other.sign_in_by_code()


@pytest.mark.parametrize("order", [SERVICES, SERVICES[::-1]], ids=["control first", "gateway first"])
async def test_every_mix_of_old_and_new_services_works(site, released_python, order):
    variables, mailbox = site
    async with AsyncExitStack() as stack:
        running = {service: await stack.enter_async_context(AsyncExitStack()) for service in SERVICES}
        for service in SERVICES:
            await running[service].enter_async_context(
                serving(variables[service], service, command=command_of(released_python))
            )
        connector = aiohttp.TCPConnector(force_close=True)
        session = await stack.enter_async_context(aiohttp.ClientSession(connector=connector))
        http = Http(session, variables["gateway"]["GATELATCH_PUBLIC_URL"])
        console = await Browser(SimpleNamespace(http=http)).sign_up()
        developer = await developer_of(http, account={"email": console.email, "password": PASSWORD})
        app = app_at(developer, await new_project(developer), mailbox)
        assert (await app.admin.patch("", {"settings": NESTED_SETTINGS})).status == 200
        guest = await app.guest()

        for service in order:
            await running[service].aclose()
            await running[service].enter_async_context(serving(variables[service], service, command=COMMAND))

            await use_every_service(developer, console, app)
            guest = (await app.refresh(guest["refresh_token"])).data

"""What a maintainer adds to a service either takes effect or stops start-up. It is never passed over."""

import re
import sys

import pytest

from gatelatch_contracts.errors import Refusal, Unavailable
from gatelatch_contracts.messages import BusMessage, Job
from gatelatch_contracts.messages.notifier import SendEmail
from gatelatch_contracts.routes import ORDINARY_SECONDS, ROUTES
from gatelatch_runtime.messaging.bus import Bus
from gatelatch_tokens.keyring import Keyring
from tests.cli.command import MASTER_KEY, gatelatch, production, refusal
from tests.support.app import PASSWORD
from tests.support.http import fresh_email
from tests.support.instance import Instance

HOOK = """
from gatelatch_contracts.errors import SignUpClosed
from gatelatch_identity.api import client

async def refuse_sign_ups(request):
    if request.url.path.endswith("/signup"):
        raise SignUpClosed

client.router.before_request = refuse_sign_ups
"""
NAME_LITESTARS_REQUESTS = """
from gatelatch_runtime.http import service_app

def call_asgi(app, request, caller=None, through=service_app.call_asgi):
    print("through Litestar:", request.path, flush=True)
    return through(app, request, caller)

service_app.call_asgi = call_asgi
"""
NEW_HANDLER = """
from litestar import get

@get("/forgotten")
async def forgotten() -> None: ...
"""


def changed_by(source):
    """The command, with this change to its code."""
    return [sys.executable, "-c", f"{source}\nfrom gatelatch_cli.main import main\nmain()"]


async def test_a_hook_on_a_router_sees_valid_requests_too():
    async with Instance(command=changed_by(HOOK)) as instance:
        app = instance.demo_app()

        for body in ({"email": fresh_email(), "password": PASSWORD}, {}):
            assert (await app.post("/client/auth/email/signup", body)).error == (403, "SIGNUP_CLOSED")
        assert (await app.guest())["user"]["is_anonymous"]


async def test_the_busiest_routes_have_the_fast_path():
    async with Instance(command=changed_by(NAME_LITESTARS_REQUESTS)) as instance:
        app = instance.demo_app()
        assert (await app.me((await app.refresh((await app.guest())["refresh_token"])).data)).status == 200
        assert (await app.post("/client/auth/email/login", {})).status == 400

        assert re.findall("through Litestar: (.*)", instance.output) == ["/client/auth/email/login"]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (
            NEW_HANDLER + "from gatelatch_identity.api import client\nclient.router.register(forgotten)",
            "The route table lacks GET /client/forgotten, which identity handles",
        ),
        (
            NEW_HANDLER + "from gatelatch_gateway import service\nservice.browser_routes = lambda _: [forgotten]",
            "The route table lacks GET /forgotten, which gateway handles",
        ),
        (
            "from gatelatch_contracts import routes\nroutes.ROUTES += tuple(routes._rest('GET', '/planned'))",
            "sends GET /api/auth/planned to identity, which has no such handler",
        ),
    ],
    ids=["a service's handler", "the gateway's handler", "a route"],
)
async def test_a_handler_or_route_without_its_other_half_stops_start_up(tmp_path, change, said):
    assert said in refusal(await gatelatch("serve", command=changed_by(change), **production(tmp_path)))


def test_the_console_has_as_long_for_a_projects_work_as_the_admin_api():
    seconds = {route.deadline_seconds for route in ROUTES if route.path.startswith(("/admin/", "/console/projects"))}

    assert len(seconds) == 1
    assert min(seconds) > max(getattr(kind, "timeout_seconds", ORDINARY_SECONDS) for kind in BusMessage.kinds.values())


def test_a_message_or_error_needs_a_wire_name_of_its_own():
    class Unnamed(SendEmail, frozen=True):
        pass

    with pytest.raises(TypeError, match="Unnamed has no wire name"):
        Bus(Keyring([MASTER_KEY]), None, "").consume(Unnamed, print)
    with pytest.raises(TypeError, match="Busy has no wire name"):
        type("Busy", (Unavailable,), {})
    for base, taken in ((Job, SendEmail), (Refusal, Unavailable)):
        with pytest.raises(TypeError, match=f"has the wire name of {taken.__name__}"):
            type(base)("Copy", (base,), {"wire_name": taken.wire_name})

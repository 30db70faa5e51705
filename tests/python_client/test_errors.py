import pytest
from aiohttp import web

from gatelatch_client import Client
from tests.python_client.helpers import error_of
from tests.python_client.relay import failure, hang_up
from tests.support.app import PASSWORD
from tests.support.http import fresh_email, fresh_ip


async def test_a_refusal_has_the_servers_status_code_and_details(client):
    error = await error_of(client.sign_up_with_email("nobody", PASSWORD))

    assert (error.status, error.code, error.details) == (400, "INVALID_INPUT", {"field": "email"})
    assert "email" in error.message and error.retry_after is None


async def test_a_rate_limit_says_how_long_to_wait(instance, app):
    email = fresh_email()
    async with Client(instance.url, app.client_key, headers={"X-Forwarded-For": fresh_ip()}) as client:
        for _ in range(5):
            await client.request_email_code(email)
        error = await error_of(client.request_email_code(email))

    assert (error.status, error.code) == (429, "RATE_LIMIT_EXCEEDED") and error.retry_after > 0


async def test_a_demand_for_a_second_factor_leaves_the_session_alone(client, relay):
    guest = await client.sign_in_as_guest()
    relay.faults["/auth/email/login"] = failure(403, "MFA_REQUIRED", mfa_token="ticket")

    error = await error_of(client.sign_in_with_email(fresh_email(), PASSWORD))

    assert (error.status, error.code, error.details) == (403, "MFA_REQUIRED", {"mfa_token": "ticket"})
    assert await client.session() == guest


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        (hang_up, (None, "NETWORK_ERROR")),
        (lambda _: web.Response(status=502, text="<h1>Bad Gateway</h1>"), (502, "UNEXPECTED_REPLY")),
        (lambda _: web.json_response({"data": {}}), (200, "UNEXPECTED_REPLY")),
        (lambda _: web.Response(status=307, headers={"Location": "/elsewhere"}), (307, "UNEXPECTED_REPLY")),
    ],
)
async def test_trouble_on_the_way_is_the_same_error_class(client, relay, fault, expected):
    relay.faults["/auth/anonymous"] = fault

    error = await error_of(client.me())

    assert ((error.status, error.code), relay.paths) == (expected, ["/auth/anonymous"])


async def test_a_server_that_never_answers_is_a_network_error(connect, relay):
    relay.hold_replies()

    assert (await error_of(connect(timeout=0.1).me())).code == "NETWORK_ERROR"


async def test_phones_that_are_not_e164_never_reach_the_network(client, relay):
    for phone in ("2025550123", "+1 202 555 0123", "+12025550123\n", "+1202", "+02025550123", "+" + "1" * 16, ""):
        for call in (
            client.request_sms_code(phone),
            client.verify_sms_code(phone, "123456"),
            client.link_sms_code(phone, "123456"),
        ):
            error = await error_of(call)
            assert (error.code, error.details) == ("INVALID_INPUT", {"field": "phone"})

    assert relay.paths == []


async def test_a_value_that_cannot_be_json_is_invalid_input(client):
    assert (await error_of(client.update_profile(properties={"thing": object()}))).code == "INVALID_INPUT"


def test_an_address_without_a_scheme_is_refused_at_once():
    with pytest.raises(ValueError, match="https://"):
        Client("localhost:8090", "key")

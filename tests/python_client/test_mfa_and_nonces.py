import json

import pytest
from aiohttp import web

from tests.python_client.helpers import error_of, standalone_only
from tests.support.app import PASSWORD, claims_of
from tests.support.rest import ok


async def first_step(client, account):
    required = await error_of(client.sign_in_with_email(account.email, PASSWORD))
    assert required.code == "MFA_REQUIRED"
    return required.details


@pytest.mark.parametrize("factor", ["totp", "email", "sms"])
async def test_a_second_factor_finishes_a_sign_in_after_a_wrong_code(client, connect, storage, rest, factor):
    account, events = await rest.enrolled(factor, verified=True), []
    client.on_auth_state_change(lambda event, _: events.append(event))
    details = await first_step(client, account)
    challenge = await client.begin_mfa(details["mfa_token"], *details["factors"])
    wrong = await error_of(client.finish_mfa(challenge, "0"))
    assert (wrong.code, wrong.status, await client.session()) == ("INVALID_CODE", 401, None)

    session = await client.finish_mfa(challenge, await rest.code(account, factor))

    assert (claims_of(session.session_token)["aal"], events) == ("aal2", ["signed_in"])
    assert (await connect(storage).me()).id == account.id
    assert details["mfa_token"] not in repr(challenge)


async def test_a_backup_code_finishes_a_sign_in_and_wrong_ones_lock_it(client, rest):
    account = await rest.step_up(await rest.enrolled("totp"), "totp")
    code = ok(await rest.post("/mfa/backup/generate", token=account.token))["codes"][0]
    challenge = await client.begin_mfa((await first_step(client, account))["mfa_token"], "backup")
    assert (await client.finish_mfa(challenge, code)).user.id == account.id

    errors = [await error_of(client.finish_mfa(challenge, code)) for _ in range(16)]

    assert [error.code for error in errors] == ["INVALID_CODE"] * 15 + ["RATE_LIMIT_EXCEEDED"]


async def test_a_challenge_that_cannot_begin_says_why(client, relay):
    for token, factor in [("a\nb", "totp"), ("", "totp"), ("token", "voice")]:
        assert (await error_of(client.begin_mfa(token, factor))).code == "INVALID_INPUT"
    assert relay.paths == []
    assert (await error_of(client.begin_mfa("token", "totp"))).code == "INVALID_TOKEN"
    relay.faults["/auth/mfa/totp/challenge"] = lambda _: web.Response(status=502, text="<h1>Bad gateway</h1>")
    assert (await error_of(client.begin_mfa("token", "totp"))).code == "UNEXPECTED_REPLY"


@pytest.mark.parametrize("provider", ["apple", "google"])
@pytest.mark.parametrize("method", ["sign_in_with", "link"])
async def test_a_nonce_is_sent_and_works_once(connect, id_tokens, method, provider):
    nonce = await connect().create_nonce()
    token = id_tokens.token(provider, nonce=nonce)
    first, second = (getattr(connect(), f"{method}_{provider}") for _ in range(2))

    assert not (await first(token, nonce=nonce)).user.is_anonymous
    assert (await error_of(second(token, nonce=nonce))).code == "INVALID_TOKEN"


@standalone_only
@pytest.mark.parametrize("method", ["sign_in_with_apple", "link_apple"])
async def test_apples_authorization_code_goes_to_the_server(client, relay, id_tokens, method):
    await getattr(client, method)(id_tokens.token("apple"), authorization_code="from Apple")

    assert json.loads(relay.last_body)["authorization_code"] == "from Apple"

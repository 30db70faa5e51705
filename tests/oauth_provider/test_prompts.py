"""What a client asks of the user's sign-in holds for an app's own consent screen too."""

import pytest

from tests.support.oauth import OAuthClient, query_of
from tests.support.rest import Rest


@pytest.fixture(scope="session")
async def client(app):
    return await OAuthClient.register(app)


async def answers(app, client, token, **given):
    decision = {**client.parameters(**given), "decision": "approve"}
    replies = (
        await client.authorize(token, **given),
        await app.post("/api/auth/authorize/consent", decision, token=token),
    )
    return {(reply.status, reply.json.get("error")) for reply in replies}


async def test_a_bearer_gets_no_code_when_the_client_wants_a_newer_sign_in(app, client):
    account = await Rest(app).register()
    await client.code(account.token)

    for given in ({"prompt": "login"}, {"prompt": "select_account"}, {"max_age": 0}, {"max_age": "0"}):
        assert await answers(app, client, account.token, **given) == {(401, "login_required")}
    for given in ({"prompt": "none login"}, {"max_age": -1}):
        assert await answers(app, client, account.token, **given) == {(400, "invalid_request")}
    assert await answers(app, client, account.token, max_age=3600) == {(302, None)}


async def test_a_bearer_from_before_the_second_factor_gets_no_code(app, client):
    account = await Rest(app).register()
    earlier = account.token
    await client.code(earlier)

    await Rest(app).enrol(account, "totp")

    assert await answers(app, client, earlier) == {(401, "login_required")}


async def test_prompt_none_with_a_bearer_always_answers_the_client(app, client):
    account = await Rest(app).register()

    async def silently(**given):
        return query_of((await client.authorize(account.token, prompt="none", **given)).headers["Location"])

    assert (await silently())["error"] == "consent_required"
    await client.code(account.token)
    assert (await silently(max_age=0))["error"] == "login_required"
    assert "code" in await silently()

import asyncio

import pytest

from tests.support.databases import age_project_rows
from tests.support.oauth import CALLBACK, OAuthClient, approve, query_of
from tests.support.op import Op


@pytest.fixture
async def client(app):
    return await OAuthClient.register(app)


@pytest.fixture
async def token(app):
    return (await app.sign_up())["session_token"]


def error_of(reply):
    assert set(reply.json) == {"error", "error_description"}
    return reply.status, reply.json["error"]


async def test_consent_is_asked_once_for_each_scope_and_can_be_withdrawn(app, client, token):
    asked = (await client.authorize(token)).json
    tokens = await client.tokens(token)

    again, as_json = await client.authorize(token), await client.authorize(token, {"Accept": "application/json"})

    assert (asked["requires_consent"], asked["client_name"], again.status) == (True, "Wiki", 302)
    for url in (again.headers["Location"], as_json.json["redirect_to"]):
        assert url.startswith(f"{CALLBACK}&code=")
        assert (query_of(url)["state"], query_of(url)["iss"]) == ("a b&c", app.hosted.base_url)
    assert (await client.authorize(token, scope="notes")).json["requires_consent"] is True
    assert [entry["client_id"] for entry in (await app.get("/api/auth/consents", token=token)).json] == [client.id]
    assert (await app.delete(f"/api/auth/consents/{client.id}", token=token)).status == 204
    assert not await client.is_active(tokens["access_token"])
    assert (await client.authorize(token)).json["requires_consent"] is True


async def test_a_denial_returns_to_the_client_without_a_code(app, client, token):
    reply = await app.post("/api/auth/authorize/consent", {**client.parameters(), "decision": "deny"}, token=token)

    answer = query_of(reply.headers["Location"])
    assert (answer["error"], answer["state"], "code" in answer) == ("access_denied", "a b&c", False)


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"client_id": "nobody"}, "invalid_client"),
        ({"redirect_uri": "https://wiki.example.com/callback"}, "invalid_request"),
        ({"redirect_uri": f"{CALLBACK}&more"}, "invalid_request"),
        ({"code_challenge": ""}, "invalid_request"),
        ({"code_challenge_method": "plain"}, "invalid_request"),
        ({"response_type": "token"}, "unsupported_response_type"),
        ({"scope": "openid admin"}, "invalid_scope"),
    ],
)
async def test_a_bad_request_is_refused_and_not_redirected(client, token, change, error):
    assert error_of(await client.authorize(token, **change)) == (400, error)


@pytest.mark.parametrize(
    ("uri", "public", "status"),
    [
        ("com.example.app://cb/", True, 200),
        ("http://127.0.0.1/cb", True, 200),
        (CALLBACK, True, 302),
        ("http://127.0.0.1/cb", False, 302),
    ],
)
async def test_consent_is_asked_each_time_where_another_app_could_pose_as_the_client(app, token, uri, public, status):
    client = await OAuthClient.register(app, redirect_uris=[uri], public=public)
    await client.code(token, redirect_uri=uri)

    assert (await client.authorize(token, redirect_uri=uri)).status == status


async def test_a_native_app_may_vary_only_its_loopback_port(app, token):
    native = await OAuthClient.register(
        app, redirect_uris=["http://127.0.0.1/callback", "com.example.app://cb/"], public=True
    )
    with_port = "http://127.0.0.1:51004/callback"

    code = await native.code(token, redirect_uri=with_port)

    for other in (
        "http://127.0.0.1:51004/other",
        "http://localhost:51004/callback",
        "http://127.0.0.1.evil.test/callback",
    ):
        assert (await native.authorize(token, redirect_uri=other)).status == 400
    assert error_of(await native.exchange(code, redirect_uri="http://127.0.0.1/callback")) == (400, "invalid_grant")
    assert (await native.exchange(code, redirect_uri=with_port)).status == 200
    deep_link = await approve(app, token, native.parameters(redirect_uri="com.example.app://cb/"))
    assert deep_link.startswith("com.example.app://cb/?code=")


@pytest.mark.parametrize(
    "given",
    [
        {"redirect_uris": []},
        {"redirect_uris": ["http://wiki.example.com/cb"]},
        {"redirect_uris": ["https://wiki.example.com/cb#x"]},
        {"redirect_uris": ["com.example.my_app://cb/"]},
        {"grant_types": ["password"]},
        {"grant_types": ["client_credentials"], "public": True},
        {"scopes": ["two words"]},
    ],
)
async def test_an_unsafe_client_cannot_be_registered(app, given):
    reply = await app.admin.post("/oauth-clients", {"name": "Wiki", "redirect_uris": [CALLBACK], **given})

    assert reply.error == (400, "INVALID_INPUT")


async def test_a_code_needs_its_client_secret_and_verifier(app, client, token):
    code, other = await client.code(token), await OAuthClient.register(app)

    assert error_of(await client.exchange(code, client_secret="wrong")) == (401, "invalid_client")
    assert error_of(await client.exchange(code, client_secret="")) == (401, "invalid_client")
    assert error_of(await client.exchange(code, code_verifier=other.verifier)) == (400, "invalid_grant")
    assert error_of(await other.exchange(code, code_verifier=client.verifier)) == (400, "invalid_grant")
    assert error_of(await client.post("token", grant_type="password")) == (400, "unsupported_grant_type")
    assert error_of(await client.post("token", grant_type="client_credentials")) == (400, "unauthorized_client")
    assert (await client.exchange(code)).json["scope"] == "openid email"


async def test_of_racing_exchanges_one_wins_and_the_replay_revokes_what_it_got(client, token):
    code = await client.code(token)

    replies = await asyncio.gather(*(client.exchange(code) for _ in range(10)))

    (won,) = (reply.json for reply in replies if reply.status == 200)
    assert [await client.is_active(won[name]) for name in ("access_token", "refresh_token")] == [False, False]


async def test_a_refresh_token_works_once_and_can_only_narrow_the_scope(client, token):
    first = await client.tokens(token)
    assert error_of(await client.refresh(first, scope="notes")) == (400, "invalid_scope")

    replies = await asyncio.gather(*(client.refresh(first, scope="email") for _ in range(10)))

    (second,) = (reply.json for reply in replies if reply.status == 200)
    assert (second["scope"], "id_token" in second) == ("email", False)
    assert (await client.refresh(second)).json["scope"] == "openid email"


async def test_a_third_partys_tokens_are_no_session(app, client, token):
    tokens = await client.tokens(token)

    for name in ("access_token", "id_token", "refresh_token"):
        assert (await app.get("/api/auth/me", token=tokens[name])).status == 401
        assert (await client.authorize(tokens[name])).status == 401
        assert (await app.refresh(tokens[name])).status == 401
    for other in (token, tokens["refresh_token"]):
        assert (await app.hosted.get("/oauth/userinfo", token=other)).status == 401
    assert set((await app.hosted.get("/oauth/userinfo", token=tokens["access_token"])).json) == {
        "sub",
        "email",
        "email_verified",
    }


async def test_only_its_own_client_or_the_secret_key_reaches_a_token(app, client, token):
    tokens, other = await client.tokens(token), await OAuthClient.register(app)
    access = tokens["access_token"]

    await other.post("revoke", token=access)

    assert not await other.is_active(access)
    for key, status in ((app.client_key, 401), (app.secret_key, 200)):
        assert (
            await app.post("/api/auth/introspect", data={"token": access}, headers={"X-Api-Key": key})
        ).status == status
    assert await client.is_active(access)
    revoked = await client.post("revoke", token=access)
    assert (revoked.status, revoked.text, await client.is_active(access)) == (200, "", False)
    assert await client.is_active(tokens["refresh_token"])


async def test_a_password_reset_revokes_the_users_grants(app, client):
    user = await app.sign_up()
    tokens, code = await client.tokens(user["session_token"]), await client.code(user["session_token"])

    await Op(app).change(user["user"]["email"], "change_password", new_password="a brand new one")

    assert not await client.is_active(tokens["access_token"])
    assert [(await client.refresh(tokens)).status, (await client.exchange(code)).status] == [400, 400]


async def test_deleting_a_client_ends_it(app, client, token):
    tokens = await client.tokens(token)
    assert client.secret not in (await app.admin.get("/oauth-clients")).text

    assert (await app.admin.delete(f"/oauth-clients/{client.id}")).status == 200

    assert (await app.hosted.get("/oauth/userinfo", token=tokens["access_token"])).status == 401


async def test_codes_and_tokens_expire(instance):
    app = await instance.new_app(oauth_provider={"access_token_duration": 300, "auth_code_duration": 300})
    client, token = await OAuthClient.register(app), (await app.sign_up())["session_token"]
    tokens, code = await client.tokens(token), await client.code(token)
    await age_project_rows(app, "oauth_tokens", "expires_at", 300)

    assert not await client.is_active(tokens["access_token"])
    assert error_of(await client.exchange(code)) == (400, "invalid_grant")


@pytest.mark.parametrize("instance", ["standalone"], indirect=True)
async def test_no_token_is_active_while_the_provider_is_turned_off(instance):
    app = await instance.new_app()
    client = await OAuthClient.register(app)
    access = (await client.tokens((await app.sign_up())["session_token"]))["access_token"]

    await app.configure(oauth_provider={"enabled": False})

    for reply in (
        await app.post("/api/auth/introspect", data={"token": access}, headers={"X-Api-Key": app.secret_key}),
        await client.post("introspect", token=access),
        await app.hosted.get("/oauth/userinfo", token=access),
    ):
        assert error_of(reply)[0] == 403

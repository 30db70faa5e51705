"""Every route of the gateway's table, with each credential that must not open it."""

import re
from uuid import uuid4

import pytest

from gatelatch_contracts.api import Api
from gatelatch_contracts.operations import OPERATIONS
from gatelatch_contracts.routes import ROUTES, Access
from tests.support.app import PASSWORD
from tests.support.http import Http, fresh_email
from tests.support.oauth import OAuthClient


def routes(prefix, names):
    return {f"{method} {prefix}{path}" for method, path in (name.split() for name in names.split(","))}


def posts(prefix, paths):
    return {f"POST {prefix}/{path}" for path in paths.split()}


def mfa_posts(steps, kinds=("totp", "email", "sms")):
    return {name for api in ("api", "client") for kind in kinds for name in posts(f"/{api}/auth/mfa/{kind}", steps)}


pytestmark = pytest.mark.parametrize("instance", ["standalone"], indirect=True)

HOSTED = "/projects/{project_id}"
PHONE = "+14155550123"

# What each route needs besides its key. Everything under /admin needs the project's developer or secret key.
NEEDS = {
    "session": {
        *routes("/client", "GET /users/me, PATCH /users/me, GET /auth/identifiers, POST /auth/link, POST /auth/unlink"),
        *routes("/api/auth", "GET /me, DELETE /me, GET /sessions, DELETE /sessions, DELETE /sessions/{session_id}"),
        *routes("/api/auth", "GET /consents, DELETE /consents/{client_id}, DELETE /link/oauth, GET /authorize"),
        *routes("/api/auth/passkeys", "PATCH /{passkey_id}, DELETE /{passkey_id}"),
        "GET /api/auth/passkeys",
        *routes("/api/auth/mfa", "GET /backup/count, DELETE /factors/{factor_id}"),
        *posts("/api/auth", "link/email link/oauth link/oauth/start verify/resend authorize/consent step-up"),
        *routes("/client", "DELETE /users/me, GET /auth/passkeys, DELETE /auth/mfa/factors/{factor_id}"),
        *routes("/client/auth", "GET /sessions, DELETE /sessions, DELETE /sessions/{session_id}"),
        *routes("/client/auth", "GET /consents, DELETE /consents/{client_id}"),
        *routes("/client/auth/passkeys", "PATCH /{passkey_id}, DELETE /{passkey_id}"),
        *posts("/client/auth", "step-up password/change account-page email/verification/resend mfa/backup/generate"),
        *posts("/client/auth", "email/change/request email/change/confirm phone/change/request phone/change/confirm"),
        *posts("/client/auth", "passkeys/register passkeys/register/options redirect/start"),
        *mfa_posts("enroll enroll/confirm"),
        *posts("/api/auth", "passkeys/register passkeys/register/options mfa/backup/generate mfa/backup/regenerate"),
        *routes(HOSTED, "GET /oauth/authorize, POST /oauth/authorize/consent"),
        *("auth.signout", "auth.update_profile", "auth.verify_id_token"),
    },
    "mfa": mfa_posts("challenge verify") | mfa_posts("verify", ["backup"]),
    "session or mfa": {"GET /api/auth/mfa/factors", "GET /client/auth/mfa/factors"},
    "refresh": {"POST /client/auth/refresh", "POST /api/auth/refresh", "auth.refresh_token"},
    "developer": {"GET /auth/developer/me"},
    "developer_refresh": {"POST /auth/developer/refresh"},
    "oauth_access": routes(HOSTED, "GET /oauth/userinfo, POST /oauth/userinfo"),
    "oauth_client": posts("/api/auth", "token revoke introspect") | posts(f"{HOSTED}/oauth", "token revoke introspect"),
}
NEED_NO_TOKEN = {
    *posts("/client/auth", "anonymous email/signup email/login social logout nonce redirect/exchange"),
    *posts("/client/auth", "password/reset/request password/reset/confirm password/reset/verify"),
    *posts("/client/auth", "passkeys/login passkeys/login/options"),
    *posts("/client/auth", " ".join(f"{way}/request {way}/verify" for way in ("magic-link", "email-otp", "sms-otp"))),
    *posts("/api/auth", "anonymous register login logout magic-link magic-link/confirm sms sms/confirm verify"),
    *posts("/api/auth", "password-reset password-reset/confirm passkeys/login passkeys/login/options"),
    *routes("/api/auth/oauth/{provider}", "GET /callback, POST /callback, GET /link"),
    "GET /api/auth/oauth/{provider}",
    *posts("/auth/developer", "signup login logout"),
    *routes(HOSTED, "GET /.well-known/jwks.json, GET /.well-known/openid-configuration"),
    *("POST /api", "POST /api/{project_id}"),
    *(f"auth.{name}" for name in ("signin", "signup", "update_account", "send_otp", "settings", "nonce")),
}

ADMIN = [route for route in ROUTES if route.path.startswith("/admin")]
# Pages go by cookie. tests/pages and tests/console walk them, and a test below shows that no token opens one.
API_ROUTES = {route.name: route for route in ROUTES if route.api is not Api.PAGES and route not in ADMIN}


def path_of(route, app):
    return re.sub(r"\{\w+\}", str(uuid4()), route.path.replace("{project_id}", app.id).replace("{provider}", "google"))


def body_with(token):
    """Enough for any route to get as far as its credential."""
    fields = {"email": fresh_email(), "password": PASSWORD, "phone": PHONE, "code": "123456", "name": "A name"}
    fields |= {"provider": "google", "decision": "approve", "credential": {}, "data": {}, "access_token": "x"}
    fields |= {"current_password": PASSWORD, "new_password": PASSWORD, "redirect_to": "http://localhost:3000"}
    return {**fields, **dict.fromkeys(("refresh_token", "refreshToken", "id_token"), token)}


async def send(app, name, token):
    if name in OPERATIONS:
        return await app.post("/api", {"op": name, **body_with(token)}, token=token)
    route = API_ROUTES[name]
    if name in NEEDS["oauth_client"]:
        return await app.post(
            path_of(route, app), data={"grant_type": "client_credentials", "token": token}, token=token
        )
    body = {"display_name": "A name"} if name == "PATCH /client/users/me" else body_with(token)
    return await app.request(route.method, path_of(route, app), None if route.method == "GET" else body, token=token)


@pytest.fixture(scope="module")
async def tokens(instance, app, other_app, rest):
    """One live token of each kind."""
    user, foreign = await app.sign_up(), await other_app.sign_up()
    granted = await (await OAuthClient.register(app)).tokens(user["session_token"])
    developer = (
        await instance.http.post("/auth/developer/signup", {"email": fresh_email(), "password": PASSWORD})
    ).data
    return {
        "session": user["session_token"],
        "refresh": user["refresh_token"],
        "mfa": await rest.mfa_token(await rest.enrolled("totp")),
        "developer": developer["access_token"],
        "developer_refresh": developer["refresh_token"],
        "oauth_access": granted["access_token"],
        "oauth_refresh": granted["refresh_token"],
        "oauth_id": granted["id_token"],
        "client_key": app.client_key,
        "foreign_session": foreign["session_token"],
        "foreign_refresh": foreign["refresh_token"],
    }


def test_every_route_is_known_here(instance):
    """Put a new route in NEEDS, under the credential that it takes, or in NEED_NO_TOKEN."""
    assert {*API_ROUTES, *OPERATIONS} == NEED_NO_TOKEN.union(*NEEDS.values())


async def test_only_the_routes_meant_to_be_open_answer_without_a_key(instance, app):
    keyless = r"/auth/developer/|/projects/\{project_id\}/|/console|/api/auth/oauth/\{provider\}/(callback|link)$"

    for route in ROUTES:
        assert (route.access in (Access.OPEN, Access.PROJECT_IN_PATH)) == bool(re.match(keyless, route.path)), (
            route.name
        )
        if not re.match(keyless, route.path):
            reply = await instance.http.request(route.method, path_of(route, app))
            assert reply.status == 401, (route.name, reply)


async def test_no_route_takes_a_token_of_another_kind_or_project(app, tokens):
    for need, names in NEEDS.items():
        for name in names:
            for kind, token in tokens.items():
                if kind not in need.split(" or "):
                    reply = await send(app, name, token)
                    assert reply.status in (401, 403), (name, kind, reply)


async def test_another_projects_key_does_not_carry_this_projects_tokens(app, other_app, tokens):
    for need in ("session", "mfa", "refresh"):
        for name in NEEDS[need] - {name for name in NEEDS[need] if HOSTED in name}:
            assert (await send(other_app, name, tokens[need])).status in (401, 403), name


async def test_admin_routes_open_to_no_one_else(instance, app, other_app, tokens):
    callers = [{"X-Api-Key": key} for key in (app.client_key, other_app.secret_key)]
    callers += [{"Authorization": f"Bearer {token}"} for token in tokens.values()]

    for route in ADMIN:
        for headers in callers:
            if "{project_id}" in route.path or headers.get("Authorization") != f"Bearer {tokens['developer']}":
                reply = await Http(instance.session, instance.url, headers).request(
                    route.method, path_of(route, app), {}
                )
                assert reply.status in (401, 403, 404), (route.name, headers, reply)
                assert "no such user" not in reply.text


async def test_no_token_stands_in_for_a_pages_cookie(app, tokens):
    user = (await app.get("/client/users/me", token=tokens["session"])).data

    for token in tokens.values():
        page = await app.hosted.get("/account", token=token, headers={"Cookie": f"gatelatch_session={token}"})
        assert user["email"] not in page.text

import subprocess
import sys
from typing import Annotated
from uuid import uuid4

import httpx
import litestar
import pytest
from aiohttp import web
from fastapi import Depends, FastAPI

from gatelatch_tokens import AccessClaims, Verifier
from gatelatch_tokens.fastapi import CurrentUser
from gatelatch_tokens.litestar import UserGuard
from gatelatch_tokens.testing import FakeIssuer
from tests.back_end.manual import run_example
from tests.support.servers import LocalServer

DEMANDS = {"member": {"member": True}, "aal2": {"aal2": True}, "admin": {"role": "admin"}}


def fastapi_app(verifier):
    app, current_user = FastAPI(), CurrentUser(verifier)

    def add(name, dependency):
        @app.get(f"/{name}")
        async def whoami(user: Annotated[AccessClaims, Depends(dependency)]):
            return {"id": user.user_id}

    add("any", current_user)
    for name, demand in DEMANDS.items():
        add(name, current_user.require(**demand))
    return app, current_user


def litestar_app(verifier):
    signed_in = UserGuard(verifier)

    def router(name, guard):
        @litestar.get("/")
        async def whoami(request: litestar.Request) -> dict:
            return {"id": request.auth.user_id}

        return litestar.Router(f"/{name}", route_handlers=[whoami], guards=[guard])

    demanding = [router(name, signed_in.require(**demand)) for name, demand in DEMANDS.items()]
    return litestar.Litestar([router("any", signed_in), *demanding], logging_config=None), signed_in


async def get(app, path, token=None):
    async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://app") as client:
        return await client.get(path, headers={"Authorization": f"Bearer {token}"} if token else {})


@pytest.fixture(params=[fastapi_app, litestar_app], ids=["fastapi", "litestar"])
def build(request):
    return request.param


@pytest.fixture
def issuer():
    return FakeIssuer()


@pytest.mark.parametrize("instance", ["standalone"], indirect=True)
async def test_a_route_learns_who_a_real_token_is_of(app, build):
    back_end, guest = build(Verifier(app.hosted.base_url))[0], await app.guest()

    assert (await get(back_end, "/any", guest["session_token"])).json() == {"id": guest["user"]["id"]}
    assert (await get(back_end, "/member", guest["session_token"])).status_code == 403


async def test_a_missing_or_bad_token_is_answered_with_401_and_a_challenge(build, issuer):
    app, invalid = build(issuer.verifier)[0], 'Bearer error="invalid_token"'
    challenges = {None: "Bearer", "x": invalid, issuer.token(expires_in=-1): invalid, FakeIssuer().token(): invalid}

    for token, challenge in challenges.items():
        for path in ("/any", "/admin"):
            reply = await get(app, path, token)
            assert (reply.status_code, reply.headers["WWW-Authenticate"]) == (401, challenge)


@pytest.mark.parametrize(
    ("user", "allowed"),
    [
        ({"guest": True}, {"any"}),
        ({"roles": ["administrator"]}, {"any", "member"}),
        ({"aal": "aal2"}, {"any", "member", "aal2"}),
        ({"roles": ["user", "admin"]}, {"any", "member", "admin"}),
    ],
    ids=["guest", "member", "second factor", "admin"],
)
async def test_a_user_who_lacks_what_a_route_requires_gets_403(build, issuer, user, allowed):
    app, token = build(issuer.verifier)[0], issuer.token(**user)

    for name in ("any", *DEMANDS):
        assert (await get(app, f"/{name}", token)).status_code == (200 if name in allowed else 403), name


async def test_keys_that_cannot_be_fetched_are_answered_with_503(build, issuer):
    class Down(LocalServer):
        async def handle(self, _request):
            return web.Response(status=502)

    async with Down() as server:
        reply = await get(build(Verifier(server.url))[0], "/any", issuer.token())

    assert (reply.status_code, reply.headers["Retry-After"]) == (503, "3")


async def test_a_test_can_replace_the_verifier_of_an_app_that_is_already_built(build, issuer):
    (app, protection), user_id = build(FakeIssuer().verifier), uuid4()

    protection.verifier = issuer.verifier

    for path in ("/any", "/member"):
        assert (await get(app, path, issuer.token(user_id=user_id))).json() == {"id": str(user_id)}


async def test_a_fastapi_override_reaches_the_routes_that_require_more(issuer):
    app, current_user = fastapi_app(issuer.verifier)
    claims = await issuer.verifier.verify(issuer.token())

    app.dependency_overrides[current_user] = lambda: claims

    assert [(await get(app, path)).status_code for path in ("/any", "/member", "/admin")] == [200, 200, 403]


def test_fastapi_describes_each_route_as_needing_a_bearer_token_and_nothing_else(issuer):
    document = fastapi_app(issuer.verifier)[0].openapi()

    scheme = {"type": "http", "scheme": "bearer", "bearerFormat": "JWT"}
    assert document["components"]["securitySchemes"] == {"Gatelatch": scheme}
    for path in document["paths"].values():
        assert path["get"]["security"] == [{"Gatelatch": []}]
        assert not {"parameters", "requestBody"} & set(path["get"])


@pytest.mark.parametrize(("heading", "protection"), [("FastAPI", "current_user"), ("Litestar", "signed_in")])
async def test_the_manuals_apps_protect_their_routes(issuer, heading, protection):
    example = run_example(heading)
    example[protection].verifier = issuer.verifier
    member, admin = issuer.token(), issuer.token(roles=["admin"], aal="aal2")

    asked = [("/notes", None), ("/notes", member), ("/reports", member), ("/reports", admin)]

    assert [(await get(example["app"], *one)).status_code for one in asked] == [401, 200, 403, 200]


def test_the_manuals_test_passes(monkeypatch):
    run_example("Testing your app", **run_example("FastAPI"))["test_only_an_admin_reads_reports"](monkeypatch)


def test_the_library_and_its_test_helper_import_no_framework():
    program = "import sys, gatelatch_tokens.testing; sys.exit(bool({'fastapi', 'litestar'} & set(sys.modules)))"

    assert subprocess.run([sys.executable, "-c", program]).returncode == 0

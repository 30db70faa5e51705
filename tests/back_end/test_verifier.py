import asyncio
import secrets
import time
from types import SimpleNamespace
from uuid import uuid4

import pytest
from aiohttp import web

from gatelatch_tokens import (
    InsufficientAalError,
    KeysUnavailableError,
    TokenError,
    TokenExpiredError,
    Verifier,
    remote_keys,
    require_aal2,
    typed,
)
from gatelatch_tokens.keys import KeySet, SigningKey
from tests.support.machine import eventually
from tests.support.rest import Rest
from tests.support.servers import LocalServer


class Issuer(LocalServer):
    """Publishes keys as a project does, and can fail or sign what Gatelatch would not."""

    def __init__(self):
        self.keys = [SigningKey.generate("ES256")]
        self.fetches = 0
        self.fault = None

    async def handle(self, _request):
        self.fetches += 1
        return web.Response(**self.fault) if self.fault else web.json_response(KeySet(self.keys).jwks())

    def claims(self, **changes):
        usual = {
            "iss": self.url,
            "sub": str(uuid4()),
            "sid": str(uuid4()),
            "aal": "aal1",
            "exp": int(time.time()) + 600,
        }
        return {name: value for name, value in (usual | changes).items() if value is not None}

    def token(self, key=None, use="access", **changes):
        key = key or self.keys[-1]
        return KeySet([key]).sign(use, self.claims(**changes), key.algorithm)


@pytest.fixture
async def issuer():
    async with Issuer() as running:
        yield running


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
    monkeypatch.setattr(remote_keys, "time", clock)
    return clock


async def test_a_projects_access_tokens_pass_and_its_other_tokens_do_not(app, other_app, rest):
    verifier = Verifier(f"{app.hosted.base_url}/")
    account, guest = await rest.enrolled("totp"), await app.guest()

    claims = await verifier.verify_header(f"bearer {account.token}")

    assert (str(claims.user_id), claims.email, claims.email_verified) == (account.id, account.email, False)
    assert (claims.amr, claims.raw["pid"]) == (("password",), app.id)
    assert (await verifier.verify(guest["session_token"])).is_anonymous
    foreign = (await other_app.guest())["session_token"]
    for token in (account.session["refreshToken"], await rest.mfa_token(account), foreign):
        with pytest.raises(TokenError):
            await verifier.verify(token)


async def test_the_guard_wants_a_second_factor(app, rest):
    verifier, account = Verifier(app.hosted.base_url), await rest.register()
    with pytest.raises(InsufficientAalError):
        require_aal2(await verifier.verify(account.token))

    await rest.step_up(await rest.enrol(account, "totp"), "totp")

    assert require_aal2(await verifier.verify(account.token)).amr == ("password", "totp")


async def test_with_the_jwt_secret_tokens_of_both_apis_pass(instance):
    secret = secrets.token_hex(32)
    app = await instance.new_app(jwt_secret=secret)
    account, verifier = await Rest(app).register(), Verifier(app.hosted.base_url, jwt_secret=secret)

    assert str((await verifier.verify(account.token)).user_id) == account.id
    assert (await verifier.verify((await app.guest())["session_token"])).is_anonymous
    for other_secret in (None, "", secret[::-1]):
        with pytest.raises(TokenError):
            await Verifier(app.hosted.base_url, jwt_secret=other_secret).verify(account.token)


async def test_a_token_that_is_wrong_in_one_way_is_refused(issuer):
    verifier = Verifier(issuer.url)
    assert await verifier.verify(issuer.token())
    wrong = [
        *(issuer.token(**{name: None}) for name in ("iss", "exp", "sub", "aal")),
        issuer.token(iss=f"{issuer.url}/other"),
        issuer.token(use="id"),
        issuer.token(sub="not a uuid"),
        typed.sign("access", issuer.claims(), secrets.token_bytes(32), "HS256", issuer.keys[0].id),
        typed.sign("access", issuer.claims(), None, "none", issuer.keys[0].id),
        *("a.b.c", "é", "\ud800"),
    ]

    for header in (None, "", "Bearer", f"Basic {issuer.token()}", *(f"Bearer {token}" for token in wrong)):
        with pytest.raises(TokenError):
            await verifier.verify_header(header)
    with pytest.raises(TokenExpiredError):
        await verifier.verify(issuer.token(exp=1))


async def test_the_audience_counts_only_when_the_app_names_one(issuer):
    named = Verifier(issuer.url, audience="shop")

    assert (await Verifier(issuer.url).verify(issuer.token(aud="blog"))).raw["aud"] == "blog"
    for audience in ("shop", ["blog", "shop"]):
        assert await named.verify(issuer.token(aud=audience))
    for audience in (None, "shopping", ["blog"]):
        with pytest.raises(TokenError, match="audience"):
            await named.verify(issuer.token(aud=audience))


async def test_keys_are_fetched_once_and_again_for_a_new_one(issuer):
    verifier = Verifier("https://auth.example.com", jwks_url=issuer.url)
    await asyncio.gather(*(verifier.verify(issuer.token(iss="https://auth.example.com")) for _ in range(20)))
    assert issuer.fetches == 1

    issuer.keys.append(SigningKey.generate("RS256"))

    assert await verifier.verify(issuer.token(iss="https://auth.example.com"))
    assert issuer.fetches == 2


async def test_unknown_key_ids_cause_one_fetch_for_each_pause(issuer, clock):
    verifier = Verifier(issuer.url)
    for clock.now in (0, 1, 2, 4, 5):
        with pytest.raises(TokenError, match="unknown key"):
            await verifier.verify(issuer.token(SigningKey.generate("ES256")))

    assert issuer.fetches == 2


@pytest.mark.parametrize("fault", [{"status": 503}, {"text": "<html>"}, {"text": '{"keys": []}'}])
async def test_known_keys_serve_through_an_outage(issuer, clock, fault):
    verifier, old_token = Verifier(issuer.url), issuer.token()
    await verifier.verify(old_token)
    issuer.fault, issuer.keys, clock.now = fault, [SigningKey.generate("ES256")], 86400

    with pytest.raises(KeysUnavailableError):
        await verifier.verify(issuer.token())
    assert await verifier.verify(old_token)

    issuer.fault, clock.now = None, 86410
    assert await verifier.verify(issuer.token())


async def test_a_withdrawn_key_stops_working_once_the_copy_is_stale(issuer, clock):
    verifier, token = Verifier(issuer.url), issuer.token()
    await verifier.verify(token)
    issuer.keys, clock.now = [SigningKey.generate("ES256")], 3601

    async def is_refused():
        (result,) = await asyncio.gather(verifier.verify(token), return_exceptions=True)
        return isinstance(result, TokenError)

    assert await eventually(is_refused)

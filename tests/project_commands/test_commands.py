import tomllib
from pathlib import Path
from uuid import uuid4

import jwt
from aiohttp import web

from gatelatch_contracts.api_keys import new_api_key
from tests.cli.command import gatelatch, refusal
from tests.support.machine import eventually
from tests.support.rest import Rest
from tests.support.servers import LocalServer

SAMPLE = Path(__file__).parent / "ayb.toml"


def project(app, *args, **variables):
    return gatelatch("project", *args, GATELATCH_URL=app.instance.url, GATELATCH_SECRET_KEY=app.secret_key, **variables)


async def settings_of(app):
    return (await app.admin.get("")).data["settings"]


async def test_an_ayb_toml_becomes_the_projects_settings(instance):
    app = await instance.new_app(allowed_origins=["app.example.com"], refresh_reuse_seconds=5)
    auth = tomllib.loads(SAMPLE.read_text("utf-8"))["auth"]

    result = await project(app, "apply", SAMPLE, AYB_AUTH_OAUTH_RETURN_TO_ALLOWLIST="localhost, app.example.com")

    assert (result.returncode, "hush" in result.stdout + result.stderr) == (0, False), result
    settings = await settings_of(app)
    same_name = (auth.keys() & settings.keys()) - {"jwt_secret", "oauth", "oauth_provider"}
    assert {name: settings[name] for name in same_name} == {name: auth[name] for name in same_name}
    assert settings["oauth_provider"].items() >= auth["oauth_provider"].items()
    assert settings["oauth"]["github"]["client_id"] == "github-id"
    assert (settings["allowed_origins"], settings["refresh_reuse_seconds"]) == (["app.example.com", "localhost"], 5)
    assert (settings["requests_per_minute"], settings["sms_daily_budget"]) == (300, 1_000_000_000)
    assert settings["rate_limits"] == {
        "guest": [{"limit": 50, "seconds": 3600}],
        **{name: [{"limit": 20, "seconds": 60}] for name in ("password", "signup")},
    }
    assert settings["sms_providers"] == [
        {"kind": "twilio", "account_sid": "AC123", "auth_token": "********", "sender": "+14155550100"}
    ]
    claims = jwt.decode((await Rest(app).register()).token, auth["jwt_secret"], ["HS256"])
    assert claims["exp"] - claims["iat"] == 1200


async def test_a_dry_run_a_mistyped_key_and_a_missing_file_change_nothing(instance, tmp_path):
    app, file = await instance.new_app(), tmp_path / "ayb.toml"
    before = await settings_of(app)

    assert "cannot be read" in refusal(await project(app, "apply", file))
    file.write_text("[auth]\ntoken_duration = 60\ntotp_enabld = false")
    results = [await project(app, "apply", file), await project(app, "apply", "--dry-run", SAMPLE)]

    assert ([result.returncode for result in results], await settings_of(app)) == ([1, 0], before)


async def test_clean_guests_deletes_idle_guests_and_no_one_else(instance):
    app = await instance.new_app(anonymous_retention=1)
    guest, member = await app.guest(), await app.sign_up()

    async def deletes_one():
        return (await project(app, "clean-guests")).stdout == "Deleted 1 idle guest.\n"

    await eventually(deletes_one)

    assert [(await app.me(session)).status for session in (guest, member)] == [401, 200]


class LimitedServer(LocalServer):
    """Is at its rate limit for the second request."""

    def __init__(self):
        self.requests = 0

    async def handle(self, _request):
        self.requests += 1
        return web.Response(status=429) if self.requests == 2 else web.json_response({"data": {}})


async def test_a_replay_of_dead_letters_waits_out_a_rate_limit():
    ids, key = [str(uuid4()) for _ in range(3)], new_api_key("secret", uuid4())
    async with LimitedServer() as server:
        result = await gatelatch("dead-letters", "replay", *ids, GATELATCH_URL=server.url, GATELATCH_SECRET_KEY=key)

    assert (result.returncode, result.stdout, server.requests) == (0, "Queued 3 again.\n", 4)

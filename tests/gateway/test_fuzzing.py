"""Generated requests get no 5xx, and no reply outside the OpenAPI document."""

import asyncio
import os
import sys

import pytest

from gatelatch_contracts.limits import Limit
from tests.support.http import fresh_ip

EXAMPLES = os.environ.get("TEST_FUZZ_EXAMPLES", "2")
# The first three end the run's own credentials. The others could make the server look up a made-up host.
LEFT_OUT = [
    "DELETE /api/auth/me",
    "DELETE /client/users/me",
    "DELETE /admin/projects/{project_id}",
    "PATCH /admin/projects/{project_id}",
    "POST /admin/projects/{project_id}/webhooks",
]


@pytest.mark.parametrize("instance", ["standalone"], indirect=True)
@pytest.mark.parametrize("caller", ["user", "admin"])
async def test_generated_requests_are_answered_as_documented(instance, tmp_path, caller):
    no_limit = [{"limit": 1_000_000, "seconds": 60}]
    app = await instance.new_app(requests_per_minute=1_000_000, rate_limits=dict.fromkeys(Limit, no_limit))
    user = await app.sign_up()
    (tmp_path / "schemathesis.toml").write_text(
        f'max-redirects = 0\n[parameters]\n"path.project_id" = "{app.id}"\n"path.user_id" = "{user["user"]["id"]}"\n'
    )
    options = {
        "user": ["--exclude-path-regex", "^/admin", "-H", f"X-Api-Key: {app.client_key}"],
        "admin": ["--include-path-regex", "^/admin", "-H", f"X-Api-Key: {app.secret_key}"],
    }[caller]
    # Or it would use up the developer routes' limits for loopback, which other tests need.
    options += ["-H", f"X-Forwarded-For: {fresh_ip()}"]
    if caller == "user":
        options += ["-H", f"Authorization: Bearer {user['session_token']}"]

    fuzzer = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "schemathesis.cli", "run", f"{instance.url}/openapi.json", *options),
        *("--checks", "not_a_server_error,response_schema_conformance", "--phases", "fuzzing", "--no-shrink"),
        *("--seed", "1", "--max-examples", EXAMPLES, "--generation-database", "none", "--suppress-health-check", "all"),
        *(part for name in LEFT_OUT for part in ("--exclude-name", name)),
        cwd=tmp_path,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.STDOUT,
    )
    report = (await fuzzer.communicate())[0].decode()

    assert fuzzer.returncode == 0, report
    assert " passed" in report, report

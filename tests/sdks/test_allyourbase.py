"""@allyourbase/js as it is published. It cannot send an API key, so the key is in its base URL."""

import asyncio
import json
from asyncio.subprocess import PIPE
from pathlib import Path

import pytest

from tests.support.app import PASSWORD
from tests.support.http import fresh_email

SCRIPT = Path(__file__).parent / "allyourbase.js"


class Sdk:
    def __init__(self, process):
        self._process = process
        self.succeeded = set()

    async def read(self):
        return json.loads(await asyncio.wait_for(self._process.stdout.readline(), 60))

    async def _outcome(self, *call):
        self._process.stdin.write(f"{json.dumps(call)}\n".encode())
        outcome = await self.read()
        self.tokens = (outcome["token"], outcome["refreshToken"])
        return outcome

    async def call(self, method, *args):
        outcome = await self._outcome(method, *args)
        assert "error" not in outcome, outcome
        self.succeeded.add(method)
        return outcome["value"]

    async def refused(self, method, *args):
        error = (await self._outcome(method, *args))["error"]
        assert error["name"] == "AYBError", error
        assert error["message"].endswith("."), "the server's sentence, not the HTTP reason"
        return error["status"]


@pytest.fixture
async def sdk(node, app):
    url = f"{app.base_url}/k/{app.client_key}"
    process = await asyncio.create_subprocess_exec(node, SCRIPT, url, stdin=PIPE, stdout=PIPE)
    try:
        sdk = Sdk(process)
        sdk.methods = set(await sdk.read())
        yield sdk
    finally:
        process.stdin.close()
        await process.wait()


async def test_every_auth_method_works(sdk, app, rest):
    email, new_password = fresh_email(), "another long password"
    assert await sdk.refused("me") == 401

    registered = await sdk.call("register", email, PASSWORD)
    assert sdk.tokens == (registered["token"], registered["refreshToken"])
    assert (registered["user"]["email"], registered["user"]["emailVerified"]) == (email, False)
    assert await sdk.refused("register", email, PASSWORD) == 409

    await app.verification_mail(email)
    await sdk.call("resendVerification")
    await sdk.call("verifyEmail", (await app.verification_mail(email)).token)
    assert await sdk.refused("verifyEmail", "unknown") == 400

    await sdk.call("refresh")
    assert sdk.tokens[1] != registered["refreshToken"]
    me = await sdk.call("me")
    assert (me["id"], me["emailVerified"]) == (registered["user"]["id"], True)

    await sdk.call("requestPasswordReset", email)
    await sdk.call("confirmPasswordReset", (await app.mailbox.next(email, "/reset-password?")).token, new_password)
    assert (await sdk.refused("refresh"), await sdk.refused("login", email, PASSWORD)) == (401, 401)

    session = await sdk.call("login", email, new_password)
    assert session["user"]["id"] == me["id"]
    await sdk.call("logout")
    assert sdk.tokens == (None, None)
    assert (await rest.post("/refresh", {"refreshToken": session["refreshToken"]})).status == 401

    assert sdk.succeeded == sdk.methods

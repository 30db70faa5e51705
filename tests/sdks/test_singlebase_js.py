"""@singlebase/singlebase-js as it is published."""

import asyncio
import json
from asyncio.subprocess import PIPE
from pathlib import Path

import pytest

from tests.support.app import PASSWORD
from tests.support.http import fresh_email
from tests.support.op import tokens

SCRIPT = Path(__file__).parent / "singlebase.js"
# The SDK's body for it is empty.
SENDS_NOTHING = {"authConnect"}


class Sdk:
    def __init__(self, process, app):
        self._process = process
        self.app = app
        self.succeeded = set()

    async def read(self):
        return json.loads(await asyncio.wait_for(self._process.stdout.readline(), 60))

    async def _outcome(self, *call):
        self._process.stdin.write(f"{json.dumps(call)}\n".encode())
        return await self.read()

    async def call(self, method, *args):
        outcome = await self._outcome(method, *args)
        assert outcome["ok"], outcome
        self.succeeded.add(method)
        return outcome["data"]

    async def refused(self, method, *args):
        outcome = await self._outcome(method, *args)
        assert not outcome["ok"], outcome
        return outcome["error"]["code"]

    async def proof(self, email, intent):
        assert (await self.call("sendOTP", email, intent))["otp"] is True
        return {"email": email, "otp": (await self.app.mailbox.next(email, "Enter this code")).code}


@pytest.fixture
async def sdk(node, instance):
    app = await instance.new_app()  # The SDK's requests all come from one address, so it gets limits of its own.
    url = f"{app.base_url}/api/{app.id}"
    process = await asyncio.create_subprocess_exec(node, SCRIPT, url, app.client_key, stdin=PIPE, stdout=PIPE)
    try:
        sdk = Sdk(process, app)
        sdk.methods = set(await sdk.read())
        yield sdk
    finally:
        process.stdin.close()
        await process.wait()


async def test_every_auth_method_works(sdk):
    email, new_email, new_password = fresh_email(), fresh_email(), "another long password"
    login = {"email": email, "password": PASSWORD}
    assert (await sdk.call("dispatch", {"action": "auth.settings"}))["allow_email_signup"] is True
    assert await sdk.call("getNonce") != await sdk.call("getNonce")

    user_id = (await sdk.call("signUp", {**login, "display_name": "Ann"}))["_userkey"]
    assert await sdk.refused("signUp", {**login, "display_name": "Ann"}) == "EMAIL_ALREADY_EXISTS"
    other = await sdk.call("createUserWithPassword", {**login, "email": fresh_email(), "display_name": "Bo"})
    assert other["_userkey"] != user_id

    sessions = [
        await sdk.call("signInWithPassword", login),
        await sdk.call("signIn", {**login, "grant_type": "password"}),
        await sdk.call("signInWithOTP", await sdk.proof(email, "signin")),
    ]
    assert {session["user_profile"]["_userkey"] for session in sessions} == {user_id}
    assert (await sdk.call("updateProfile", {"display_name": "Ann Lee"}))["user_profile"]["display_name"] == "Ann Lee"

    rename = {**await sdk.proof(email, "change_username"), "intent": "change_username", "new_username": "ann"}
    assert (await sdk.call("updateAccount", rename))["user_profile"]["username"] == "ann"
    await sdk.call("changePassword", {**await sdk.proof(email, "change_password"), "new_password": new_password})
    assert await sdk.refused("signInWithPassword", login) == "INVALID_CREDENTIALS"
    await sdk.call("changeEmail", {**await sdk.proof(email, "change_email"), "new_email": new_email})

    session = await sdk.call("signInWithPassword", {"email": new_email, "password": new_password})
    session = await sdk.call("dispatch", {"action": "auth.refresh_token", **tokens(session)})
    verify = {"action": "auth.verify_id_token", "id_token": session["id_token"]}
    assert (await sdk.call("dispatch", verify))["_userkey"] == user_id
    assert await sdk.call("signOut", session["id_token"]) == {"signout": True}
    assert await sdk.refused("dispatch", verify) == "TOKEN_INVALID"

    assert sdk.succeeded - {"dispatch"} == sdk.methods - SENDS_NOTHING

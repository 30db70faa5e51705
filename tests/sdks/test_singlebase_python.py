"""The PyPI package singlebase as it is published."""

import asyncio
from functools import partial

import pytest
import singlebase

from gatelatch_contracts.operations import OPERATIONS
from tests.support.app import PASSWORD
from tests.support.http import fresh_email
from tests.support.op import tokens


@pytest.mark.parametrize("method", ["auth", "auth_async"])
async def test_every_operation_works(instance, method):
    app = await instance.new_app()  # The SDK's requests all come from one address, so it gets limits of its own.
    email, succeeded = fresh_email(), set()

    async with singlebase.Client(api_url=f"{app.base_url}/api", api_key=app.client_key) as client:
        # The blocking method gets a thread, because this loop serves the mailbox.
        send = client.auth_async if method == "auth_async" else partial(asyncio.to_thread, client.auth)

        async def call(name, **fields):
            result = await send(name, fields)
            assert result.ok, result.to_dict()
            succeeded.add(f"auth.{name}")
            return result.data

        async def proof(intent):
            await call("send_otp", email=email, intent=intent)
            return {"email": email, "otp": (await app.mailbox.next(email, "Enter this code")).code}

        assert (await call("settings"))["allow_email_signup"] is True
        assert (await call("nonce"))["nonce"]
        user_id = (await call("signup", email=email, password=PASSWORD, display_name="Ann"))["_userkey"]
        session = await call("signin", grant_type="password", email=email, password=PASSWORD)
        session = await call("update_profile", **tokens(session), data={"display_name": "Ann Lee"})
        session = await call("refresh_token", **tokens(session))
        assert (await call("verify_id_token", id_token=session["id_token"]))["display_name"] == "Ann Lee"

        await call("signin", grant_type="otp", **await proof("signin"))
        rename = {**await proof("change_username"), "intent": "change_username", "new_username": "ann"}
        session = await call("update_account", **rename)
        assert (session["user_profile"]["_userkey"], session["user_profile"]["username"]) == (user_id, "ann")

        assert await call("signout", id_token=session["id_token"]) == {"signout": True}
        refused = await send("verify_id_token", {"id_token": session["id_token"]})
        assert (refused.ok, refused.status_code, refused.error["code"]) == (False, 401, "TOKEN_INVALID")

    assert succeeded == set(OPERATIONS)

import json

import jwt
import pytest

from tests.operations.site import app_at, developer_of, new_project, under_load
from tests.support.commands import run_command
from tests.support.machine import eventually
from tests.support.op import Op, tokens


def rotate(app, body=None):
    return app.admin.post("/signing-keys/rotate", body)


def key_of(token):
    return jwt.get_unverified_header(token)["kid"]


async def published(app):
    return {key["kid"] for key in (await app.hosted.get("/.well-known/jwks.json")).json["keys"]}


async def test_new_keys_are_published_at_once_but_do_not_sign_yet(instance):
    app = await instance.new_app()
    old = await published(app)

    new = json.loads((await run_command(app, "rotate", "signing-keys", "--json")).out)["key_ids"]

    assert await published(app) == {*old, *new}
    assert key_of((await app.guest())["session_token"]) in old
    (entry,) = (await app.admin.get("/audit?action=signing_keys.rotated")).data
    assert (entry["actor"], entry["details"]) == ("secret key", {"key_ids": new, "delay": 3900, "leaked": False})


async def test_leaked_keys_are_withdrawn_at_once_and_no_one_is_signed_out(instance):
    app = await instance.new_app()
    op = Op(app)
    guest, user = await app.guest(), await op.user()
    assert (await app.me(guest)).status == 200
    await rotate(app)

    new = (await rotate(app, {"leaked": True})).data["key_ids"]

    assert await published(app) == set(new)
    assert (await app.me(guest)).status == 401
    assert (await op("verify_id_token", id_token=user["id_token"])).status == 401
    assert (await app.me((await app.refresh(guest["refresh_token"])).data)).status == 200
    assert key_of((await op("refresh_token", **tokens(user))).data["id_token"]) in new


@pytest.mark.parametrize("body", [{"delay": -1}, {"delay": 10**12}, {"delay": 5, "leaked": True}, {"now": True}])
async def test_a_rotation_that_makes_no_sense_is_refused(app, body):
    assert (await rotate(app, body)).status == 400


async def test_replicas_that_hear_no_event_follow_rotations_under_load(new_site):
    site = new_site()
    # Without a broker, neither tells the other anything.
    async with site.serving() as first, site.serving() as second:
        project = await new_project(await developer_of(first, "signup"))
        here, there = app_at(first, project), app_at(second, project)
        user = await Op(here).user()

        async def signs_with(app, key_ids):
            return key_of((await app.guest())["session_token"]) in key_ids

        async with under_load(here, there) as sessions:
            for app in (here, there, here):
                new = (await rotate(app, {"delay": 0})).data["key_ids"]
                await eventually(lambda new=new: all(key_of(one["session_token"]) in new for one in sessions))
            last = (await rotate(here, {"delay": 1})).data["key_ids"]
            await eventually(lambda: signs_with(there, last))
        assert len(await published(there)) == 10

        # The op API's tokens live for an hour.
        await site.query(here.id, "UPDATE signing_keys SET signs_until = signs_until - interval '59 minutes'")
        newest = (await rotate(here)).data["key_ids"]
        assert len(await published(here)) == 12
        await site.query(here.id, "UPDATE signing_keys SET signs_until = signs_until - interval '3 minutes'")
        later = (await rotate(here)).data["key_ids"]
        assert await published(here) == {*last, *newest, *later}
        assert key_of((await Op(here)("refresh_token", **tokens(user))).data["id_token"]) in last

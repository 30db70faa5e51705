import asyncio

import pytest

from tests.support.app import claims_of
from tests.support.passkeys import Authenticator
from tests.support.rest import Rest, ok


@pytest.fixture
def device(rest):
    return Authenticator(rest)


async def test_a_guest_who_adds_a_passkey_keeps_their_id_and_cannot_remove_their_last(rest, device):
    guest = ok(await rest.post("/anonymous"))
    added = ok(await device.register(guest["token"], "Laptop"))

    session = ok(await device.log_in())

    claims, path = claims_of(session["token"]), f"/passkeys/{added['id']}"
    assert (claims["sub"], claims["is_anonymous"]) == (guest["user"]["id"], False)
    assert (claims["aal"], claims["amr"]) == ("aal2", ["passkey"])
    assert ok(await rest.patch(path, {"name": "Work"}, token=session["token"]))["last_used_at"]
    assert (await rest.delete(path, token=session["token"])).status == 409
    assert (await rest.delete(path, token=(await rest.register()).token)).status == 404
    ok(await Authenticator(rest).register(session["token"]))
    assert (await rest.delete(path, token=session["token"])).status == 204
    assert [one["name"] for one in ok(await rest.get("/passkeys", token=session["token"]))] == ["Passkey"]
    assert (await device.log_in()).status == 401


async def test_only_user_verification_stands_in_for_a_second_factor(rest, device):
    account = await rest.register()
    ok(await device.register(account.token))
    assert claims_of(ok(await device.log_in(verifies_user=False))["token"])["aal"] == "aal1"

    await rest.enrol(account, "totp")

    assert ok(await device.log_in(verifies_user=False))["mfa_pending"] is True
    assert claims_of(ok(await device.log_in())["token"])["aal"] == "aal2"
    assert (await rest.post("/passkeys/register/options", token=account.token)).status == 403


async def test_a_passkey_alone_gets_no_backup_codes(rest, device):
    ok(await device.register((await rest.register()).token))

    assert (await rest.post("/mfa/backup/generate", token=ok(await device.log_in())["token"])).status == 403


async def test_an_answer_works_once_and_only_from_the_right_key_page_and_project(rest, device, other_app):
    ok(await device.register((await rest.register()).token))
    answer = await device.answer()

    assert (await Rest(other_app).post("/passkeys/login", answer)).status == 401
    racing = await asyncio.gather(*(rest.post("/passkeys/login", answer) for _ in range(5)))
    assert sorted(reply.status for reply in racing) == [200] + [401] * 4
    for name, value in (("origin", "https://evil.test"), ("key", Authenticator(rest).key), ("count", 0)):
        wrong = Authenticator(rest)
        vars(wrong).update(vars(device), **{name: value})
        assert (await wrong.log_in()).status == 401


@pytest.mark.parametrize("credential", [{}, {"id": 1}, {"id": "a", "rawId": "a", "type": "public-key", "response": {}}])
async def test_nonsense_is_refused_cleanly(rest, credential):
    token = (await rest.register()).token

    for path in ("/passkeys/login", "/passkeys/register"):
        assert (await rest.post(path, {"credential": credential}, token=token)).status == 401


async def test_the_owner_of_the_address_is_rid_of_a_strangers_passkey(app, rest, device):
    stranger = await rest.register()
    ok(await device.register(stranger.token))

    await app.sign_in_by_code(stranger.email)

    assert (await device.log_in()).status == 401


async def test_a_project_names_its_relying_party_and_how_recent_a_sign_in_must_be(instance):
    app = await instance.new_app(passkey_rp_id="example.com", allowed_origins=["app.example.com"])
    rest = Rest(app)
    device, account = Authenticator(rest), await rest.register()
    device.origin = "https://app.example.com"
    ok(await device.register(account.token))
    await app.configure(recent_sign_in_seconds=1)
    await asyncio.sleep(1)

    # A link gives new tokens, and must not make the sign-in look new.
    linked = await app.link(
        {"session_token": account.token}, "email_otp", email=account.email, code=await app.email_code(account.email)
    )

    refused = await rest.post("/passkeys/register/options", token=linked.data["session_token"])
    assert refused.json["data"]["reason"] == "RECENT_SIGN_IN_REQUIRED"
    assert ok(await rest.post("/passkeys/login/options"))["rpId"] == "example.com"

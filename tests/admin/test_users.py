import asyncio
import json

import pytest

from tests.cli.command import gatelatch
from tests.support.app import PASSWORD, claims_of
from tests.support.commands import run_command
from tests.support.http import fresh_email, fresh_phone
from tests.support.machine import eventually
from tests.support.oauth import OAuthClient
from tests.support.pages import press


async def test_search_finds_by_any_part_and_pages_without_gaps(instance):
    app = await instance.new_app()
    made = [
        (await app.admin.post("/users", {"email": f"u{n}@example.com", "display_name": f"50% {n}"})).data
        for n in range(5)
    ]
    seen, query = [], "/users?limit=2"

    while page := (await app.admin.get(query)).data:
        seen += page
        query = f"/users?limit=2&before={page[-1]['id']}"
        await app.guest()

    assert seen == made[::-1]
    for text, found in [
        ("U3@EXAMPLE.com", [made[3]]),
        (made[1]["id"], [made[1]]),
        ("0%25%204", [made[4]]),
        ("'--", []),
    ]:
        assert (await app.admin.get(f"/users?q={text}")).data == found


async def test_an_admin_makes_and_edits_a_user_and_roles_reach_the_token(app):
    email, phone = fresh_email(), fresh_phone()
    made = await app.admin.post("/users", {"email": email.upper(), "password": PASSWORD, "email_verified": True})
    session = (await app.log_in(email)).data

    edit = {"roles": ["admin"], "phone": phone, "properties": {"plan": "pro"}}
    edited = (await app.admin.patch(f"/users/{made.data['id']}", edit)).data

    assert (made.status, edited["email_verified"], "password_hash" in edited) == (201, True, False)
    assert claims_of((await app.refresh(session["refresh_token"])).data["session_token"])["roles"] == ["admin"]
    assert (await app.sign_in_by_sms(phone))["user"]["properties"] == {"plan": "pro"}
    moved = (await app.admin.patch(f"/users/{edited['id']}", {"email": fresh_email(), "password": PASSWORD})).data
    assert (moved["email_verified"], (await app.me(session)).status) == (False, 401)


async def test_a_bad_or_clashing_edit_is_refused(app, other_app):
    user, other = (await app.sign_up())["user"], (await app.sign_up())["user"]
    cases = [({"email": other["email"]}, 409), ({"roles": ["a b"]}, 400), ({"role": []}, 400), ({"password": "x"}, 400)]

    for edit, status in cases:
        assert (await app.admin.patch(f"/users/{user['id']}", edit)).status == status
    assert (await app.admin.post("/users", {})).status == 400
    assert (await other_app.admin.get(f"/users/{user['id']}")).status == 404


async def test_an_invite_gives_an_account_when_sign_up_is_closed(instance):
    app, email = await instance.new_app(allow_email_signup=False), fresh_email()
    invited = (await app.admin.post("/users/invite", {"email": email, "roles": ["staff"]})).data

    await press(app, (await app.mailbox.next(email, "expires in 7 days")).link, "Set password", password=PASSWORD)

    claims = claims_of((await app.log_in(email)).data["session_token"])
    assert (claims["sub"], claims["roles"], claims["email_verified"]) == (invited["id"], ["staff"], True)
    assert (await app.admin.post("/users/invite", {"email": email})).status == 409


async def test_a_ban_takes_hold_at_once_everywhere(app, op):
    session = await app.sign_up()
    email, path = session["user"]["email"], f"/users/{session['user']['id']}"
    client = await OAuthClient.register(app)
    tokens = await client.tokens(session["session_token"])

    assert (await app.admin.post(f"{path}/ban")).data["banned"] is True

    assert [(await app.me(session)).status, (await app.refresh(session["refresh_token"])).status] == [401, 401]
    assert not await client.is_active(tokens["access_token"])
    assert (await app.log_in(email, "a wrong guess")).error == (401, "INVALID_CREDENTIALS")
    refused = [await app.log_in(email), await op.change(email, "change_password", new_password="a brand new one")]
    assert {reply.error for reply in refused} == {(403, "USER_BANNED")}
    await app.admin.post(f"{path}/unban")
    assert (await app.log_in(email)).status == 200


async def test_a_timed_ban_ends_by_itself(app):
    user = (await app.sign_in_by_code())["user"]
    await app.admin.post(f"/users/{user['id']}/ban", {"seconds": 1})
    await asyncio.sleep(1.1)

    assert (await app.sign_in_by_code(user["email"]))["user"]["id"] == user["id"]


async def test_an_admin_resets_mfa_and_ends_sessions(app, rest):
    account = await rest.enrolled("totp")
    path = f"/users/{account.id}"

    assert (await app.admin.delete(f"{path}/factors")).data["factors"] == []
    session = (await app.log_in(account.email)).data
    assert len((await app.admin.get(f"{path}/sessions")).data) == 1
    await app.admin.delete(f"{path}/sessions")
    assert (await app.me(session)).status == 401


async def test_deleting_a_user_leaves_one_audit_entry_with_only_the_id(app):
    session = await app.sign_up()
    user = session["user"]

    assert (await app.admin.delete(f"/users/{user['id']}")).status == 200

    assert [(await app.me(session)).status, (await app.admin.get(f"/users/{user['id']}")).status] == [401, 404]
    (entry,) = (await app.admin.get(f"/audit?user_id={user['id']}")).data
    assert (entry["action"], entry["actor"], entry["details"]) == ("user.deleted", "secret key", {})


async def test_only_its_developer_deletes_a_project(instance):
    app, developer = await instance.new_app(), await instance.developer()
    await app.sign_up()

    assert (await app.admin.delete("")).status == 403
    assert (await developer.delete(f"/admin/projects/{app.id}")).status == 200

    async def is_gone():
        return (await app.hosted.get("/.well-known/jwks.json")).status == 404

    await eventually(is_gone)
    assert (await app.post("/client/auth/anonymous")).status == 401


async def test_the_audit_trail_says_who_did_what_and_from_where(instance):
    app, developer = await instance.new_app(), await instance.developer()
    session = await app.sign_up(ip="192.0.2.1")
    user = session["user"]
    await app.log_in(user["email"], "a wrong guess", ip="192.0.2.2")
    await app.log_in("stranger@example.org", ip="192.0.2.2")
    await app.patch("/client/users/me", {"display_name": "Private"}, token=session["session_token"], ip="192.0.2.1")
    await developer.post(f"/admin/projects/{app.id}/users/{user['id']}/ban", ip="192.0.2.3")
    await app.admin.patch("", {"settings": {"jwt_secret": "0123456789abcdefghijklmnopqrstuvwxyz"}}, ip="192.0.2.4")

    async def search(query):
        return (await app.admin.get(f"/audit?{query}")).data

    assert [(entry["action"], entry["actor"], entry["ip"]) for entry in await search(f"user_id={user['id']}")] == [
        ("user.updated", instance.info["developer"]["email"], "192.0.2.3"),
        ("session.revoked", instance.info["developer"]["email"], "192.0.2.3"),
        ("user.banned", instance.info["developer"]["email"], "192.0.2.3"),
        ("user.updated", "user", "192.0.2.1"),
        ("sign_in.failed", "user", "192.0.2.2"),
        ("sign_in.succeeded", "user", "192.0.2.1"),
        ("user.created", "user", "192.0.2.1"),
    ]
    (changed,) = await eventually(lambda: search("action=project&ip=192.0.2.4"))
    assert (changed["actor"], changed["details"]) == ("secret key", {"changed": ["jwt_secret"]})
    assert len(await search("action=sign_in&since=2020-01-01")) == 3
    assert await search("until=0001-01-01T00:00:00Z") == []
    everything = json.dumps(await search(""))
    assert not any(private in everything for private in ("Private", "stranger@", user["email"], "0123456789abc"))


@pytest.mark.parametrize("instance", ["standalone"], indirect=True)
async def test_the_commands_print_tables_for_people_and_json_for_scripts(app):
    email = fresh_email()
    made = await run_command(app, "users", "create", email, "--name", "Ann \u202e", "--role", "staff", "--json")
    banned = await run_command(app, "users", "ban", email.upper(), "--json")
    table = await run_command(app, "users", "list", email)
    trail = await run_command(app, "audit", "--user", email)
    missing = await run_command(app, "users", "delete", "nobody", "--yes")

    assert (json.loads(made.out)["roles"], json.loads(banned.out)["banned"]) == (["staff"], True)
    assert table.out.splitlines()[1].split()[1:6] == [email, "-", "Ann", "staff", "yes"]
    assert "user.created" in trail.out
    assert (missing.status, len(missing.err.splitlines())) == (1, 1)


@pytest.mark.parametrize("instance", ["standalone"], indirect=True)
async def test_a_command_finds_a_username_that_is_part_of_many_newer_ones(instance):
    app = await instance.new_app()
    ann = (await app.admin.post("/users", {"email": fresh_email(), "username": "ann"})).data
    await app.admin.post("/users/import", {"users": [{"username": f"ann{number}"} for number in range(200)]})

    assert json.loads((await run_command(app, "users", "show", "ann", "--json")).out)["id"] == ann["id"]


@pytest.mark.parametrize("instance", ["standalone"], indirect=True)
async def test_a_password_from_a_file_that_windows_saved_signs_in(app):
    email, variables = fresh_email(), {"GATELATCH_URL": app.base_url, "GATELATCH_SECRET_KEY": app.secret_key}

    await gatelatch("users", "create", email, "--password-stdin", stdin=f"\ufeff{PASSWORD}\r\n", **variables)

    assert (await app.log_in(email)).status == 200


async def test_a_banned_account_keeps_its_address_and_a_refused_sign_in_changes_nothing(app, id_tokens):
    email = fresh_email()
    user = (await app.social("google", id_tokens.token("google", email=email, email_verified=False))).data["user"]
    banned = (await app.admin.post(f"/users/{user['id']}/ban")).data

    by_code = await app.verify_code(email, await app.email_code(email))
    by_apple = await app.social("apple", id_tokens.token("apple", email=email, email_verified=True))

    assert by_code.error == by_apple.error == (403, "USER_BANNED")
    assert (await app.admin.get(f"/users/{user['id']}")).data == banned


async def test_neither_a_reset_nor_an_invite_gives_a_banned_account_a_password(app, op, rest):
    email = fresh_email()
    path = f"/users/{(await app.admin.post('/users', {'email': email})).data['id']}"
    banned = (await app.admin.post(f"{path}/ban")).data
    await rest.post("/password-reset", {"email": email})
    reset = {"token": (await app.mailbox.next(email, "/reset-password?")).token, "password": PASSWORD}
    invite = {"otp": await op.code(email, "invite"), "password": PASSWORD, "display_name": "Ann"}

    invited = await op("signin", grant_type="otp", email=email, **invite)
    assert (invited.error, (await app.admin.get(path)).data) == ((403, "USER_BANNED"), banned)
    refused = await rest.post("/password-reset/confirm", reset)
    assert (refused.status, (await app.admin.get(path)).data) == (403, banned)

    await app.admin.post(f"{path}/unban")
    assert (await rest.post("/password-reset/confirm", reset)).status == 200

import csv
import io
import json
import stat
from uuid import UUID, uuid4

import pytest

from tests.cli.command import gatelatch, refusal
from tests.support.http import fresh_phone
from tests.support.passkeys import Authenticator
from tests.support.rest import Rest, ok

FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@SUM(A1)", "Ann;=1+1", '"=1+1', "\uff1d1+1"]


def export(app, *args, key=None):
    return gatelatch("export", *args, GATELATCH_URL=app.base_url, GATELATCH_SECRET_KEY=key or app.secret_key)


async def send(app, users):
    report = (await app.admin.post("/users/import", {"users": users})).data
    assert report == {"imported": len(users), "skipped": 0, "failed": []}


async def pages_of(app, query=""):
    pages = [(await app.admin.get(f"/users/export?{query}")).data]
    while pages[-1]["next"]:
        pages.append((await app.admin.get(f"/users/export?{query}&after={pages[-1]['next']}")).data)
    return [page["users"] for page in pages]


async def test_an_export_gives_an_empty_project_the_same_users_who_can_all_sign_in(instance, id_tokens, tmp_path):
    old, new = [await instance.new_app(email_mfa_enabled=True, **id_tokens.settings) for _ in range(2)]
    rest, phone, file = Rest(old), fresh_phone(), tmp_path / "users.jsonl"
    account = await rest.enrolled("totp")
    await rest.step_up(account, "totp")
    codes = ok(await rest.post("/mfa/backup/generate", token=account.token))["codes"]
    ok(await rest.verify(await rest.mfa_token(account), "backup", codes[0]))
    texted = await rest.enrolled("sms")
    unconfirmed = await rest.register()
    ok(await rest.post("/mfa/totp/enroll", token=unconfirmed.token))
    device = Authenticator(rest)
    ok(await device.register(unconfirmed.token, "Laptop"))
    ok(await device.log_in())
    guest, linked = await old.guest(), await old.guest()
    profile = {"display_name": "Zo\u00eb", "properties": {"plan": {"seats": 3, "ratio": 0.5, "note": "a\nb\u2028"}}}
    assert (await old.patch("/client/users/me", profile, token=guest["session_token"])).data
    for provider in ("google", "apple"):
        assert (await old.link(linked, provider, token=id_tokens.token(provider, sub="77"))).data
    banned = (await old.sign_in_by_sms(phone))["user"]["id"]
    assert (await old.admin.post(f"/users/{banned}/ban", {})).data

    result = await export(old, file)
    users = [json.loads(line) for line in file.read_bytes().splitlines()]
    target = {"GATELATCH_URL": new.base_url, "GATELATCH_SECRET_KEY": new.secret_key}
    assert (await gatelatch("import", "--from", "gatelatch", file, **target)).returncode == 0

    assert (len(users), await pages_of(new)) == (6, [users])
    assert (stat.S_IMODE(file.stat().st_mode), list(tmp_path.iterdir())) == (0o600, [file])
    assert "TOTP secrets in clear" in result.stderr
    rest, account.last_step = Rest(new), 0
    assert (await rest.step_up(account, "totp")).session["user"]["email"] == account.email
    assert (await rest.step_up(texted, "sms")).session["user"]["email"] == texted.email
    spent, unused = [await rest.verify(await rest.mfa_token(account), "backup", code) for code in codes[:2]]
    assert (spent.status, unused.status) == (401, 200)
    assert ok(await rest.login(unconfirmed.email))["user"]["id"] == unconfirmed.id
    device.rest = rest
    assert ok(await device.log_in())["user"]["id"] == unconfirmed.id
    assert (await new.social("apple", id_tokens.token("apple", sub="77"))).data["user"]["id"] == linked["user"]["id"]
    assert (await new.verify_sms(phone, await new.sms_code(phone))).status == 403
    for app, action in ((old, "users.exported"), (new, "users.imported")):
        assert (await app.admin.get(f"/audit?action={action}")).data[0]["details"] == {"count": 6}


async def test_a_passkey_goes_only_to_the_one_user_whose_id_it_holds(other_app):
    passkey = {"credential_id": uuid4().hex, "public_key": "AAAA", "name": "Laptop"}
    await send(other_app, [{"id": str(uuid4()), "passkeys": [passkey]}])
    faults = {
        "Another user has the same passkey": {"passkeys": [passkey]},
        "need the user's `id`": {"id": None, "external_id": "7", "passkeys": [passkey]},
        "twice": {"passkeys": [passkey, passkey]},
        "sign_count": {"passkeys": [{**passkey, "sign_count": 2**32}]},
        "time zone": {"passkeys": [{**passkey, "created_at": "2024-05-01T12:00:00"}]},
    }

    users = [{"id": str(uuid4()), **fields} for fields in faults.values()]
    failed = (await other_app.admin.post("/users/import", {"users": users})).data["failed"]

    assert [cause for cause, row in zip(faults, failed, strict=True) if cause not in row["reason"]] == []


async def test_a_csv_export_gives_an_empty_project_the_same_profiles(instance, tmp_path):
    old, new, file = await instance.new_app(), await instance.new_app(), tmp_path / "users.csv"
    profiles = [
        {"email": "-ann@example.com", "email_verified": True, "phone": fresh_phone(), "username": "ann"},
        {"email": "bob@example.com", "contact_phone": fresh_phone(), "given_name": "Zo\u00eb", "surname": "Null"},
        {"external_id": "007", "roles": [], "banned_until": "9999-01-01T00:00:00Z", "timezone": "Europe/Berlin"},
        {"roles": ["sales:north", "user"], "properties": {"note": 'a;=1\n"b";\'-2', "seats": [3, 0.5]}},
        {"is_anonymous": True, "avatar_url": "https://example.com/a.png?size=1,2"},
        *({"display_name": name} for name in (*FORMULAS, "'=1+1", "'t Hart")),
    ]
    await send(old, [{"id": str(uuid4()), **profile} for profile in profiles])

    assert (await export(old, file)).returncode == 0
    target = {"GATELATCH_URL": new.base_url, "GATELATCH_SECRET_KEY": new.secret_key}
    report = json.loads((await gatelatch("import", "--from", "csv", file, "--json", **target)).stdout)

    assert (report["imported"], report["warnings"]) == (len(profiles), [])
    not_in_csv = {"anonymous_id": None, "updated_at": None}
    before, after = [[user | not_in_csv for user in (await pages_of(app))[0]] for app in (old, new)]
    assert after == before


@pytest.fixture(scope="module")
async def crowd(instance):
    """A project whose first 50 users have large properties, and whose next have names like formulas."""
    app = await instance.new_app()
    secrets = {"password_hash": f"$2b$04${'.' * 53}", "factors": [{"kind": "totp", "secret": "A" * 32}]}
    profiles = [{"properties": {"text": "x" * 60_000}}] * 50 + [{"display_name": name} for name in FORMULAS]
    await send(app, [{"id": str(UUID(int=number)), **secrets, **profile} for number, profile in enumerate(profiles)])
    return app


async def test_a_page_is_bounded_by_count_and_by_size_and_no_one_is_missed(crowd):
    by_count, by_size = await pages_of(crowd, "limit=19"), await pages_of(crowd)

    assert [[len(page) for page in pages] for pages in (by_count, by_size)] == [[19, 19, 19], [35, 22]]
    for pages in (by_count, by_size):
        assert [UUID(user["id"]).int for page in pages for user in page] == list(range(57))


async def test_csv_holds_profiles_only_and_no_formula(crowd, tmp_path):
    assert (await export(crowd, tmp_path / "users.csv")).returncode == 0
    text = (tmp_path / "users.csv").read_text("utf-8-sig")

    rows = list(csv.DictReader(io.StringIO(text)))
    assert (len(rows), rows[50]["display_name"], rows[50]["email_verified"]) == (57, "'=1+1", "false")
    assert "$2b$" not in text and "A" * 32 not in text
    for separator in ",;":
        cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
        assert [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@\uff1d"))] == []


async def test_without_a_file_the_users_go_to_standard_output(crowd):
    result = await export(crowd)

    assert [UUID(json.loads(line)["id"]).int for line in result.stdout.splitlines()] == list(range(57))


async def test_an_export_that_fails_says_why_and_leaves_the_earlier_file(app, tmp_path):
    file = tmp_path / "users.jsonl"
    file.write_text("earlier")

    assert "SECRET_KEY was refused" in refusal(await export(app, file, key=app.client_key))
    assert "No such file" in refusal(await export(app, tmp_path / "missing" / "users.jsonl"))
    assert "not a regular file" in refusal(await export(app, tmp_path))
    assert (list(tmp_path.iterdir()), file.read_text()) == ([file], "earlier")


@pytest.mark.parametrize("query", ["after=17", "limit=0", "limit=1001"])
async def test_a_bad_page_request_is_refused(app, query):
    assert (await app.admin.get(f"/users/export?{query}")).error == (400, "INVALID_INPUT")

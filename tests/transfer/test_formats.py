import base64
import json
from datetime import UTC, datetime
from pathlib import Path
from uuid import UUID

import pytest
from aiohttp import web

from gatelatch_cli.commands.import_users import FORMATS
from tests.cli.command import gatelatch, refusal
from tests.support.servers import LocalServer
from tests.transfer.reading import OPTIONS, PASSWORD, SAMPLES, read, read_sample

ANN, BOB = "ann@example.com", "bob@example.com"
GOOGLE_ID = "108000000000000000001"
standalone = pytest.mark.parametrize("instance", ["standalone"], indirect=True)


def run_import(app, source, file, *flags, url=None, **options):
    named = [f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}") for name, value in options.items()]
    variables = {"GATELATCH_URL": url or app.instance.url, "GATELATCH_SECRET_KEY": app.secret_key}
    return gatelatch("import", "--from", source, file, *flags, *named, **variables)


def counts(result):
    return [json.loads(result.stdout)[name] for name in ("imported", "skipped", "failed")]


def test_every_format_has_a_sample():
    assert {Path(name).stem for name in OPTIONS} == set(FORMATS)


@standalone
@pytest.mark.parametrize("name", OPTIONS)
async def test_an_imported_user_signs_in_twice_with_the_old_password(instance, id_tokens, name):
    app = await instance.new_app(**id_tokens.settings)

    result = await run_import(app, Path(name).stem, SAMPLES / name, **OPTIONS[name])

    assert (result.returncode, result.stdout) == (0, "Imported 2, skipped 0 already there, 0 failed.\n"), result
    replies = [await app.log_in(ANN, password) for password in ("not the password", PASSWORD, PASSWORD)]
    assert [reply.status for reply in replies] == [401, 200, 200]
    user = replies[-1].data["user"]
    assert user["display_name"] == "Ann Müller"
    if read_sample(name).users[0].identities:
        assert (await app.social("google", id_tokens.token("google", sub=GOOGLE_ID))).data["user"]["id"] == user["id"]
    if name in ("clerk.csv", "keycloak.json"):
        assert "MFA_REQUIRED" in repr(await app.log_in(BOB, PASSWORD))


@pytest.mark.parametrize("name", OPTIONS)
def test_flags_dates_and_bans_are_kept(name):
    ann, bob = read_sample(name).users

    assert (ann.email_verified, ann.banned_until) == (True, None)
    assert ann.created_at == (None if name == "clerk.csv" else datetime(2024, 3, 15, 10, 30, tzinfo=UTC))
    assert bob.banned_until or bob.factors


def test_supabases_joined_rows_become_one_user_each():
    result = read_sample("supabase.csv")
    ann, bob = result.users

    assert (ann.id, ann.phone) == (UUID("0190a1b2-0000-4000-8000-000000000001"), "+14155550123")
    assert (bob.email_verified, bob.phone, bob.contact_phone) == (False, None, "+14155550124")
    found = [(each.provider, each.subject) for each in (*ann.identities, *bob.identities)]
    assert found == [("google", GOOGLE_ID), ("microsoft", "t1:o1")]
    assert "deleted" in result.warnings


def test_each_sources_own_habits_are_followed():
    (from_hashes,) = read(SAMPLES / "auth0-hashes.jsonl", "auth0").users
    clerk, django, keycloak = (read_sample(name).users[1] for name in ("clerk.csv", "django.csv", "keycloak.json"))

    assert (from_hashes.external_id, from_hashes.email, from_hashes.email_verified) == ("auth0|65f4aa", ANN, True)
    assert (clerk.email_verified, clerk.contact_phone, clerk.surname) == (False, "+14155550124", "Null")
    assert (django.password_hash, django.username, django.properties) == (None, None, {"username": "bob+1@home"})
    assert base64.b32decode(keycloak.factors[0].secret) == b"twenty letters of it"


@standalone
async def test_bad_rows_fail_alone_and_a_rerun_makes_no_duplicates(instance, tmp_path):
    app, file = await instance.new_app(), tmp_path / "users.jsonl"
    bcrypt = read_sample("csv.csv").users[0].password_hash
    nested = lambda levels: json.loads('{"a":' * levels + "1" + "}" * levels)  # noqa: E731
    bad = [{"password_hash": bcrypt[:-9]}, {"email": "no"}, {"surname": "\0"}, {"properties": nested(18)}]
    bad.append({"properties": {"a": "x" * 5_000_000}})
    rows = [*bad, {"properties": nested(17)}, *[{}] * 2100]
    file.write_text("\n".join(json.dumps({"email": f"u{n}@example.com", **row}) for n, row in enumerate(rows)))

    results = [await run_import(app, "gatelatch", file, "--json", *flags) for flags in (["--dry-run"], [], [])]

    assert [counts(result) for result in results] == [[2101, 0, 5], [2101, 0, 5], [0, 2101, 5]]
    for result in results:
        assert [failure["line"] for failure in json.loads(result.stdout)["failures"]] == [1, 2, 3, 4, 5]
        assert (result.returncode, bcrypt[7:20] in result.stdout + result.stderr) == (1, False)


@standalone
async def test_a_second_source_with_the_same_ids_is_not_skipped_in_silence(instance, tmp_path):
    app, other = await instance.new_app(), tmp_path / "other.csv"
    other.write_text("id,email\n1,cy@example.com\n")
    await run_import(app, "django", SAMPLES / "django.csv")

    clash = await run_import(app, "csv", other)

    assert (clash.returncode, "--id-prefix" in clash.stderr) == (1, True), clash
    assert counts(await run_import(app, "csv", other, "--json", id_prefix="shop:")) == [1, 0, 0]


@standalone
async def test_firebase_hashes_need_the_projects_parameters(app):
    assert "--signer-key" in refusal(await run_import(app, "firebase", SAMPLES / "firebase.json"))


class BusyServer(LocalServer):
    def __init__(self):
        self.statuses = [429, 503]

    async def handle(self, request):
        if self.statuses:
            return web.Response(status=self.statuses.pop(0), headers={"Retry-After": "0"})
        return web.json_response(
            {"data": {"imported": len((await request.json())["users"]), "skipped": 0, "failed": []}}
        )


@standalone
async def test_a_busy_server_is_asked_again(app):
    async with BusyServer() as server:
        result = await run_import(app, "csv", SAMPLES / "csv.csv", "--json", url=server.url)

    assert (result.returncode, counts(result), server.statuses) == (0, [2, 0, 0], [])

"""`gatelatch serve` and `gatelatch developer`."""

import asyncio

from gatelatch_cli.postgres.server import with_database
from gatelatch_runtime.config import load_config
from tests.cli.command import gatelatch, production, refusal, serving
from tests.support.app import PASSWORD


def add_developer(variables, email, *options, password=PASSWORD):
    return gatelatch("developer", "add", email, "--password-stdin", *options, stdin=f"{password}\n", **variables)


def account(email):
    return {"email": email, "password": PASSWORD}


async def test_sign_up_is_closed_and_developer_add_works_before_and_while_it_runs(tmp_path):
    variables = production(tmp_path)
    before = await add_developer(variables, " First@Example.com")

    async with serving(variables) as http:
        sign_up = await http.post("/auth/developer/signup", account("stranger@example.com"))
        meanwhile, again, weak = await asyncio.gather(
            add_developer(variables, "second@example.com", "--no-operator"),
            add_developer(variables, "first@example.com"),
            add_developer(variables, "third@example.com", password="short"),
        )

        assert sign_up.error == (403, "SIGNUP_CLOSED")
        assert before.stdout.startswith("Added the operator first@example.com"), before
        assert meanwhile.stdout.startswith("Added the developer second@example.com"), meanwhile
        assert "already" in refusal(again)
        assert "password" in refusal(weak)
        for email in ("first@example.com", "second@example.com"):
            assert (await http.post("/auth/developer/login", account(email))).status == 200


async def test_a_developers_new_password_replaces_the_old_one_and_ends_its_sessions(tmp_path):
    variables = production(tmp_path, GATELATCH_DEVELOPER_SIGNUP="true")
    renewed = {"email": "dev@example.com", "password": "a whole new password"}

    def set_password(email):
        return gatelatch("developer", "set-password", email, "--password-stdin", stdin=renewed["password"], **variables)

    async with serving(variables) as http:
        session = (await http.post("/auth/developer/signup", account("dev@example.com"))).data
        done, unknown = await asyncio.gather(set_password("Dev@example.com"), set_password("nobody@example.com"))

        assert done.stdout.startswith("Set the password of dev@example.com"), done
        assert "No developer has this address" in refusal(unknown)
        assert (await http.get("/admin/projects", token=session["access_token"])).status == 401
        assert (await http.post("/auth/developer/login", account("dev@example.com"))).status == 401
        assert (await http.post("/auth/developer/login", renewed)).status == 200


async def test_developer_add_refuses_what_is_not_an_address(tmp_path):
    assert "not a valid email address" in refusal(await add_developer(production(tmp_path), "nobody"))


async def test_two_processes_migrate_one_new_database_at_once(tmp_path):
    config = load_config({name: str(value) for name, value in production(tmp_path).items()})
    both_are_up = asyncio.Barrier(2)

    async def serve_and_sign_up(database_url):
        variables = production(tmp_path, GATELATCH_DATABASE_URL=database_url, GATELATCH_DEVELOPER_SIGNUP="true")
        async with serving(variables) as http:
            await both_are_up.wait()
            return (await http.post("/auth/developer/signup", account("same@example.com"))).status

    async with with_database(config, tmp_path, processes=2) as embedded, asyncio.TaskGroup() as group:
        servers = [group.create_task(serve_and_sign_up(embedded.database_url)) for _ in range(2)]

    assert sorted(server.result() for server in servers) == [201, 409]

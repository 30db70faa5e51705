import asyncio
import json
from contextlib import asynccontextmanager
from uuid import UUID

from gatelatch_tokens.keyring import Keyring
from tests.support.app import PASSWORD
from tests.support.databases import database_of
from tests.support.http import fresh_email


def providers(numbers, **fields):
    return {f"idp{number}": {"issuer": "https://idp.example.com", **fields} for number in numbers}


def patch(app, **settings):
    return app.admin.patch("", {"settings": settings})


async def store_unchecked(app, settings):
    """As a release without the bounds did."""
    keyring = Keyring([json.loads((app.instance.data_dir / "instance.json").read_text())["master_key"]])
    sealed = keyring.seal(json.dumps(settings).encode(), f"settings {app.id}")
    async with database_of(app.instance, "control") as db:
        await db.execute("UPDATE projects SET sealed_settings = $2 WHERE id = $1", UUID(app.id), sealed)


async def new_developer(instance):
    login = {"email": fresh_email(), "password": PASSWORD}
    return login, (await instance.http.post("/auth/developer/signup", login)).data


@asynccontextmanager
async def placeholder_projects(instance, developer_id, count):
    """Rows with no database behind them, which would take minutes to make."""
    async with database_of(instance, "control") as db:
        sql = "INSERT INTO projects SELECT gen_random_uuid(), $1, 'Placeholder', '' FROM generate_series(1, $2)"
        await db.execute(sql, UUID(developer_id), count)
        try:
            yield
        finally:
            await db.execute("DELETE FROM projects WHERE name = 'Placeholder'")


async def test_a_project_has_at_most_a_hundred_social_providers(instance):
    app = await instance.new_app(oauth=providers(range(100)))

    refused = await patch(app, oauth=providers([100]))

    assert (refused.status, "at most 100 providers" in refused.text) == (400, True)
    assert (await patch(app, oauth={"idp0": None, **providers([100])})).status == 200


async def test_settings_stop_growing_at_a_mebibyte(instance):
    app = await instance.new_app()

    replies = [await patch(app, oauth=providers([n], scopes=["s" * 2000] * 30)) for n in range(18)]

    assert [reply.status for reply in replies] == [200] * 17 + [400]
    assert "at most 1024 KiB" in replies[-1].text


async def test_a_project_past_the_bounds_works_and_can_shrink_but_not_grow(instance):
    app, operator = await instance.new_app(), await instance.developer()
    await store_unchecked(app, {"oauth": providers(range(110), scopes=["s" * 2000] * 5)})

    assert (await patch(app, oauth={"idp0": None})).status == 200
    assert (await patch(app, oauth={"idp1": {"scopes": ["openid"]}})).status == 200
    assert (await patch(app, sms_enabled=False, oauth={"idp2": {"enabled": False}})).status == 200
    assert (await operator.patch(f"/admin/projects/{app.id}", {"settings": {"tier": "pro"}})).status == 200
    assert (await patch(app, oauth=providers([0]))).status == 400
    assert (await patch(app, allowed_origins=["https://app.example.com"])).status == 400
    assert await app.guest()


async def test_a_developers_hundred_and_first_session_ends_the_stalest(instance):
    http, (login, stalest) = instance.http, await new_developer(instance)
    developer_id = UUID(stalest["developer"]["id"])
    async with database_of(instance, "control") as db:
        await db.execute("UPDATE sessions SET expires_at = now() + '1 day' WHERE developer_id = $1", developer_id)
        await db.execute(
            """INSERT INTO sessions (id, developer_id, refresh_digest, expires_at)
               SELECT gen_random_uuid(), $1, '', now() + '2 days' FROM generate_series(1, 98)""",
            developer_id,
        )

    async def statuses(*sessions):
        return [(await http.get("/auth/developer/me", token=one["access_token"])).status for one in sessions]

    hundredth = (await http.post("/auth/developer/login", login)).data
    assert await statuses(stalest, hundredth) == [200, 200]
    newest = (await http.post("/auth/developer/login", login)).data
    assert await statuses(stalest, hundredth, newest) == [401, 200, 200]


async def test_racing_requests_give_a_developer_exactly_a_thousand_projects(instance):
    _, session = await new_developer(instance)

    def create():
        return instance.http.post("/admin/projects", {"name": "One more"}, token=session["access_token"])

    async with placeholder_projects(instance, session["developer"]["id"], 999):
        racing = await asyncio.gather(create(), create())
        later = await create()

    assert sorted(reply.status for reply in racing) == [201, 400]
    assert (later.status, "at most 1000 projects" in later.text) == (400, True)

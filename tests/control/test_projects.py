import pytest

from tests.support.app import PASSWORD
from tests.support.http import Http, fresh_email
from tests.support.machine import eventually

GUEST = "/client/auth/anonymous"


async def new_developer(instance):
    session = (await instance.http.post("/auth/developer/signup", {"email": fresh_email(), "password": PASSWORD})).data
    return Http(instance.session, instance.url, {"Authorization": f"Bearer {session['access_token']}"})


async def test_a_new_project_is_usable_at_once(instance):
    made = await (await new_developer(instance)).post("/admin/projects", {"name": "Shop"})

    assert (made.status, set(made.data)) == (201, {"id", "name", "client_key", "secret_key"})
    assert (await instance.http.post(GUEST, headers={"X-Api-Key": made.data["client_key"]})).status == 201


async def test_a_developer_sees_only_their_own_projects(instance, app):
    developer = await new_developer(instance)
    own = (await developer.post("/admin/projects", {"name": "Own"})).data

    assert [project["id"] for project in (await developer.get("/admin/projects")).data] == [own["id"]]
    for method, path in [("GET", ""), ("PATCH", ""), ("GET", "/keys"), ("GET", "/inbox")]:
        reply = await developer.request(method, f"/admin/projects/{app.id}{path}", {} if method != "GET" else None)
        assert reply.error == (404, "NOT_FOUND")


async def test_a_secret_key_manages_its_own_project_and_nothing_else(app, other_app):
    as_secret = {"X-Api-Key": app.secret_key}

    assert (await app.admin.get("")).data["id"] == app.id
    assert (await other_app.admin.get("", headers=as_secret)).status == 404
    assert (await app.post("/admin/projects", {"name": "More"}, headers=as_secret)).status == 403
    assert (await app.admin.get("", headers={"X-Api-Key": app.client_key})).status == 401
    assert (await app.admin.get("", headers={"X-Api-Key": None})).status == 401


async def test_settings_merge_and_null_restores_the_default(instance):
    app = await instance.new_app(token_duration=60, min_password_length=12)

    project = (await app.admin.patch("", {"name": "Renamed", "settings": {"min_password_length": None}})).data

    assert project["name"] == "Renamed"
    assert (project["settings"]["token_duration"], project["settings"]["min_password_length"]) == (60, None)


@pytest.mark.parametrize(
    ("settings", "mention"),
    [
        ({"token_duraton": 5}, "Did you mean `token_duration`?"),
        ({"token_duration": "soon"}, "token_duration"),
        ({"token_duration": 0}, "token_duration"),
        ({"allowed_origins": ["com.example.my_app://cb/"]}, "com.example.my_app"),
        ({"oauth_redirect_url": "javascript:alert(1)"}, "oauth_redirect_url"),
        ({"rate_limits": {"nothing": [{"limit": 1, "seconds": 1}]}}, "rate_limits"),
    ],
)
async def test_a_bad_setting_is_named_and_nothing_changes(app, settings, mention):
    before = (await app.admin.get("")).data

    reply = await app.admin.patch("", {"name": "Changed", "settings": settings})

    assert reply.error == (400, "INVALID_INPUT")
    assert mention in reply.json["error"]["message"]
    assert (await app.admin.get("")).data == before


@pytest.mark.parametrize("kind", ["client", "secret"])
async def test_a_key_can_be_added_and_revoked(app, kind):
    key = (await app.admin.post("/keys", {"kind": kind, "name": "spare"})).data

    async def answers(status):
        return (await app.post(GUEST, headers={"X-Api-Key": key["key"]})).status == status

    await eventually(lambda: answers(201))
    assert (key["key"] in (await app.admin.get("/keys")).text) is (kind == "client")
    assert (await app.admin.delete(f"/keys/{key['id']}")).status == 200
    await eventually(lambda: answers(401))
    assert (await app.post(GUEST)).status == 201


async def test_only_an_operator_sets_tiers_and_caps_and_can_do_no_more_to_anothers_project(instance):
    developer, operator = await new_developer(instance), await instance.developer()
    project = (await developer.post("/admin/projects", {"name": "Own"})).data
    path, as_secret = f"/admin/projects/{project['id']}", {"X-Api-Key": project["secret_key"]}

    for settings in ({"tier": "scale"}, {"mau_cap": None}):
        assert (await developer.patch(path, {"settings": settings})).error == (403, "FORBIDDEN")
        assert (await instance.http.patch(path, {"settings": settings}, headers=as_secret)).status == 403
        assert (await operator.patch(path, {"settings": settings})).status == 200
    assert (await operator.patch(path, {"settings": {"tier": "pro", "token_duration": 5}})).status == 404
    assert (await developer.get(path)).data["settings"]["tier"] == "scale"

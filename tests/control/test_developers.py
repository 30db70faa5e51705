import asyncio

import pytest

from tests.support.app import PASSWORD
from tests.support.http import fresh_email, fresh_ip


@pytest.mark.parametrize("base", ["/auth/developer", "/v1/auth/developer"])
async def test_a_developer_signs_up_logs_in_refreshes_and_logs_out(instance, base):
    http, login = instance.http, {"email": fresh_email(), "password": PASSWORD}
    made = await http.post(f"{base}/signup", {**login, "name": "Dev"})
    first = (await http.post(f"{base}/login", {**login, "email": login["email"].upper()})).data

    second = (await http.post(f"{base}/refresh", {"refresh_token": first["refresh_token"]})).data

    assert made.status == 201
    me = (await http.get(f"{base}/me", token=second["access_token"])).data
    assert me == made.data["developer"]
    assert (me["email"], me["name"], me["is_operator"]) == (login["email"], "Dev", False)
    replay = await http.post(f"{base}/refresh", {"refresh_token": first["refresh_token"]})
    assert replay.error == (401, "INVALID_TOKEN")
    for _ in range(2):
        assert (await http.post(f"{base}/logout", {"refresh_token": second["refresh_token"]})).data == {"success": True}
    assert (await http.get(f"{base}/me", token=second["access_token"])).error == (401, "UNAUTHORIZED")


async def test_refusals_have_the_documented_codes(instance):
    http, taken = instance.http, instance.info["developer"]["email"]
    cases = [
        ("signup", {"email": fresh_email()}, (400, "INVALID_INPUT")),
        ("signup", {"email": fresh_email(), "password": "1234567"}, (400, "WEAK_PASSWORD")),
        ("signup", {"email": taken, "password": PASSWORD}, (409, "EMAIL_EXISTS")),
        ("login", {"email": taken, "password": PASSWORD}, (401, "INVALID_CREDENTIALS")),
        ("login", {"email": fresh_email(), "password": PASSWORD}, (401, "INVALID_CREDENTIALS")),
        ("refresh", {"refresh_token": "junk"}, (401, "INVALID_TOKEN")),
        ("logout", {}, (400, "INVALID_INPUT")),
    ]
    for route, body, error in cases:
        assert (await http.post(f"/auth/developer/{route}", body)).error == error


async def test_a_users_token_is_no_developers(app):
    token = (await app.guest())["session_token"]

    assert (await app.get("/auth/developer/me", token=token)).error == (401, "UNAUTHORIZED")
    assert (await app.get("/admin/projects", token=token)).error == (401, "UNAUTHORIZED")


async def test_of_twenty_racing_refreshes_one_succeeds(instance):
    session = (await instance.http.post("/auth/developer/login", instance.info["developer"])).data
    body = {"refresh_token": session["refresh_token"]}

    replies = await asyncio.gather(*(instance.http.post("/auth/developer/refresh", body) for _ in range(20)))

    assert sorted(reply.status for reply in replies) == [200] + [401] * 19


@pytest.mark.parametrize(("route", "limit"), [("signup", 5), ("login", 10), ("refresh", 30)])
async def test_each_route_has_its_limit_for_an_ip(instance, route, limit):
    ip = fresh_ip()

    statuses = [(await instance.http.post(f"/auth/developer/{route}", {}, ip=ip)).status for _ in range(limit + 1)]

    assert statuses == [400] * limit + [429]

import re
from uuid import uuid4

import pytest

from gatelatch_contracts.routes import ROUTES
from gatelatch_runtime.config import load_config
from gatelatch_runtime.variables import StartupError
from tests.console.browser import Browser, text_of
from tests.support.app import PASSWORD
from tests.support.http import fresh_email, fresh_ip
from tests.support.instance import Instance

CONSOLE = [route for route in ROUTES if route.path.startswith("/console")]
OPEN = ("sign-in", "sign-up", "sign-out", "style.css", "console.js")


def path_of(route, owner):
    return re.sub(r"\{\w+\}", str(uuid4()), route.path.replace("{project_id}", owner.app.id))


async def answers(browser, routes, owner, **fields):
    found = {}
    for route in routes:
        data = {"csrf_token": browser.csrf_token, **fields} if route.method == "POST" else None
        reply = await browser.request(route.method, path_of(route, owner), data=data)
        found[route.name] = (reply.status, reply.headers.get("location", "").partition("?")[0])
        assert reply.headers["content-type"].startswith("text/html"), route.name
    return found


async def test_without_a_session_every_page_leads_to_sign_in(instance, owner):
    stranger = Browser(instance)
    await stranger.get("/sign-in")

    found = await answers(stranger, [route for route in CONSOLE if not route.path.endswith(OPEN)], owner)

    assert found == dict.fromkeys(found, (303, "/console/sign-in"))


async def test_another_developers_project_does_not_exist(instance, owner):
    other = await Browser(instance).sign_up()

    found = await answers(other, [route for route in CONSOLE if "{project_id}" in route.path], owner, confirmed="")

    assert found == dict.fromkeys(found, (404, ""))


@pytest.mark.parametrize("token", ["", "0" * 64])
async def test_every_form_needs_its_csrf_token(owner, token):
    found = await answers(owner, [route for route in CONSOLE if route.method == "POST"], owner, csrf_token=token)

    assert found == dict.fromkeys(found, (403, ""))


async def test_empty_forms_and_unknown_ids_get_a_page_and_no_failure(owner):
    found = await answers(owner, [route for route in CONSOLE if not route.path.endswith(OPEN)], owner)

    assert {name: status for name, (status, _) in found.items() if status >= 500} == {}


async def test_sign_in_returns_to_the_wanted_page_and_sign_out_ends_the_session(instance, owner):
    browser = Browser(instance)
    await browser.get("/sign-in")
    wrong = await browser.post("/sign-in", email=owner.email, password="not the password")
    assert (wrong.status, owner.email in wrong.text, "not the password" in wrong.text) == (401, True, False)

    for wanted, reached in (("//example.com", "/projects"), (f"/projects/{owner.app.id}/keys",) * 2):
        reply = await browser.post("/sign-in", email=owner.email, password=PASSWORD, next=wanted)
        assert reply.headers["location"] == f"/console{reached}"
    assert {"httponly", "samesite=lax", "path=/console"} <= set(reply.headers["set-cookie"].lower().split("; "))

    kept = dict(browser.cookies)
    await browser.submit("/sign-out")
    browser.cookies = kept
    assert (await browser.get("/projects")).status == 303


async def test_a_session_outlives_its_access_token(instance):
    browser = await Browser(instance).sign_up()
    stale = browser.cookies["gatelatch_console"] = "~" + browser.cookies["gatelatch_console"].partition("~")[2]

    assert [(await browser.get("/projects")).status for _ in range(2)] == [200, 200]
    assert browser.cookies["gatelatch_console"] != stale


async def test_the_form_and_the_api_share_one_limit(instance):
    browser, ip = Browser(instance), fresh_ip()
    await browser.get("/sign-in")
    for _ in range(5):
        assert (await browser.post("/sign-in", ip)).status == 400
        assert (await instance.http.post("/auth/developer/login", {}, ip=ip)).status == 400

    assert (await browser.post("/sign-in", ip)).status == 429


async def test_a_console_with_its_own_host_shares_it_with_nothing_and_offers_no_closed_sign_up():
    variables = {"GATELATCH_CONSOLE_URL": "http://console.localhost", "GATELATCH_DEVELOPER_SIGNUP": "false"}
    async with Instance(**variables) as instance:
        browser, there = Browser(instance), {"Host": "Console.localhost:80"}
        paths = ("/console/sign-in", f"/projects/{instance.info['project_id']}/style.css", "/health", "/docs")

        assert [(await instance.http.get(path, headers=there)).status for path in paths] == [200, 404, 200, 404]
        assert [(await instance.http.get(path)).status for path in paths] == [404, 200, 200, 200]
        assert (await instance.http.get("/", headers=there)).headers["location"] == "/console"
        assert "Create an account" not in text_of(await browser.get("/sign-in", headers=there))
        form = {"csrf_token": browser.csrf_token, "email": fresh_email(), "password": PASSWORD}
        assert (await browser.request("POST", "/sign-up", there, data=form)).status == 403
        assert "http://console.localhost/console" in instance.output


@pytest.mark.parametrize("url", ["https://auth.example.com:8443", "https://console.example.com/path", "example.com"])
def test_a_console_url_that_is_no_other_origin_stops_start_up(url):
    variables = {"MASTER_KEY": "k" * 32, "PUBLIC_URL": "https://auth.example.com", "CONSOLE_URL": url}

    with pytest.raises(StartupError, match="GATELATCH_CONSOLE_URL"):
        load_config({f"GATELATCH_{name}": value for name, value in variables.items()})

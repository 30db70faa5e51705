import asyncio
import re

import pytest

from tests.examples.running import install, run, serving
from tests.examples.web_app import Visitor, WebAppTests
from tests.support.browser import arrive, press
from tests.support.http import Http
from tests.support.machine import free_port

pytestmark = pytest.mark.slow

JWT = re.compile(r"eyJ[\w-]+\.eyJ[\w-]+")
TOKEN_SECONDS = 3


@pytest.fixture(scope="module")
async def served(clone, site):
    folder, project, port = await install(clone, "nextjs"), await site.new_app("Notes"), free_port()
    settings = {
        "APP_URL": (url := f"http://127.0.0.1:{port}"),
        "GATELATCH_URL": site.public_url,
        "GATELATCH_CLIENT_KEY": project.client_key,
        "GATELATCH_SECRET_KEY": project.secret_key,
        "CLIENT_IP_HEADER": "X-Forwarded-For",
    }
    await run(folder, "npm", "run", "build", **settings)  # It runs tsc too.
    async with serving(url, folder, "npm", "start", "--", "--hostname", "127.0.0.1", "--port", port, **settings):
        yield project, url


@pytest.fixture
async def visitor(page, served):
    """The test fails if the app's scripts could have read a token or the secret key."""
    project, url = served
    readable = []

    async def note(route):
        reply = await route.fetch(max_redirects=0)
        headers = [value for name, value in reply.headers.items() if name != "set-cookie"]
        readable.extend([*headers, (await reply.body()).decode(errors="replace")])
        readable.extend(one["value"] for one in await page.context.cookies(url) if not one["httpOnly"])
        await route.fulfill(response=reply)

    await page.route(f"{url}/**", note)
    yield Visitor(page, project, url)
    await page.unroute_all(behavior="wait")
    assert readable
    assert [text for text in readable if JWT.search(text) or project.secret_key in text] == []


@pytest.fixture
async def expired(visitor):
    """A member with one note, whose access token has expired. Later tokens have the usual life."""
    await visitor.project.configure(token_duration=TOKEN_SECONDS)
    try:
        await visitor.become_member()
        await visitor.write("Water the fern")
        await visitor.open("/account", "Account")
        await visitor.page.wait_for_load_state("networkidle")
    finally:
        await visitor.project.configure(token_duration=None)
    await asyncio.sleep(TOKEN_SECONDS)
    return visitor


@pytest.fixture
def outsider(served):
    """A client that keeps no cookies."""
    project, url = served
    return Http(project.session, url)


class TestNextJs(WebAppTests):
    name = "nextjs"


async def test_three_requests_at_once_with_an_expired_session_all_succeed(expired, outsider):
    cookie = "; ".join(f"{one['name']}={one['value']}" for one in await expired.page.context.cookies(expired.url))

    replies = await asyncio.gather(
        *(outsider.get(path, headers={"Cookie": cookie}) for path in ("/", "/api/notes", "/api/notes"))
    )

    for reply in replies:
        assert (reply.status, "Water the fern" in reply.text) == (200, True)
        renewed = reply.headers["Set-Cookie"].partition(";")[0]
        assert renewed not in cookie
        # This page asks Gatelatch, so it would see a session that a replay had ended.
        assert "Change password" in (await outsider.get("/account", headers={"Cookie": renewed})).text


async def test_signing_out_wins_over_the_refresh_of_the_same_request(expired, page):
    await press(page, "Sign out")
    await arrive(page, "Sign in")

    assert await page.context.cookies(expired.url) == []


async def test_without_a_session_the_pages_redirect_and_the_route_refuses(outsider):
    for path in ("/", "/account"):
        assert (await outsider.get(path)).headers["Location"] == "/sign-in"
    assert (await outsider.get("/api/notes")).status == 401


async def test_a_form_from_another_site_is_refused(outsider):
    assert (await outsider.post("/auth/start", headers={"Sec-Fetch-Site": "cross-site"})).status == 403


async def test_gatelatch_is_told_the_ip_that_the_proxy_added(visitor, page):
    await page.set_extra_http_headers({"X-Forwarded-For": "198.51.100.1, 203.0.113.7"})

    user = await visitor.become_member()

    assert "203.0.113.7" in (await visitor.project.admin.get(f"/users/{user['id']}/sessions")).text

"""One project with several apps, and a server that calls for its users."""

import pytest

from tests.support.http import fresh_email, fresh_ip

standalone = pytest.mark.parametrize("instance", ["standalone"], indirect=True)
LINKS = {
    "/client/auth/magic-link/request": "auth/verify",
    "/api/auth/magic-link": "auth/verify",
    "/client/auth/password/reset/request": "reset-password",
    "/api/auth/password-reset": "reset-password",
}


@pytest.fixture(scope="module")
async def shop(instance):
    return await instance.new_app(
        allowed_origins=["shop.example.com", "shop://"], magic_link_redirect_base_url="https://shop.example.com/usual"
    )


@pytest.mark.parametrize("path", LINKS)
async def test_each_request_names_where_its_link_leads(shop, path):
    email = (await shop.sign_up())["user"]["email"]
    for redirect_to, link in {
        "shop://signed-in": "shop://signed-in?token={}",
        "https://shop.example.com/in?token=planted&cart=7#top": "https://shop.example.com/in?cart=7&token={}#top",
        "https://shop.example.com": f"https://shop.example.com/{LINKS[path]}?token={{}}",
    }.items():
        assert (await shop.post(path, {"email": email, "redirect_to": redirect_to})).status == 200

        mail = await shop.mailbox.next(email, link.partition("{")[0])

        assert link.format(mail.token) in mail.text.split()


@standalone
@pytest.mark.parametrize("path", LINKS)
async def test_a_link_leads_nowhere_that_is_not_allowed(shop, path):
    for url in ("https://shop.example.com.evil.test/", "other://in", "javascript:alert(1)", "http://localhost:3000"):
        reply = await shop.post(path, {"email": fresh_email(), "redirect_to": url})

        assert (reply.status, "`redirect_to`" in reply.text) == (400, True)


@standalone
async def test_under_dev_loopback_is_allowed_until_the_project_lists_its_own_origins(app):
    async def status(url):
        return (await app.post("/client/auth/redirect/start", {"redirect_to": url})).status

    allowed = ("http://localhost:5173/", "http://127.0.0.1:3000/in", "http://[::1]:8081")

    assert [await status(url) for url in (*allowed, "http://localhost.evil.test")] == [200, 200, 200, 400]
    assert (await app.admin.get("")).data["settings"]["allowed_origins"] == []


@standalone
async def test_a_link_that_the_servers_own_page_asks_for_opens_the_hosted_page(app):
    mail = await app.magic_link(fresh_email(), headers={"Origin": app.base_url})

    assert mail.link.startswith(f"{app.hosted.base_url}/auth/verify?")


def from_server(app, path, body, user_ip, server_ip, key=None):
    headers = {"X-Api-Key": key or app.secret_key, "X-Gatelatch-Client-IP": user_ip}
    return app.post(f"/client/auth{path}", body, ip=server_ip, headers=headers)


@standalone
async def test_limits_count_the_ip_that_the_apps_server_passes_on(app):
    server_ip, one_user = fresh_ip(), fresh_ip()

    async def ask(user_ip):
        return (await from_server(app, "/email-otp/request", {"email": fresh_email()}, user_ip, server_ip)).status

    assert [await ask(fresh_ip()) for _ in range(11)] == [200] * 11
    assert [await ask(one_user) for _ in range(11)] == [200] * 10 + [429]


async def test_a_session_shows_the_ip_that_was_passed_on(app):
    guest = (await from_server(app, "/anonymous", None, "2001:db8::7", fresh_ip())).data

    (listed,) = (await app.get("/client/auth/sessions", token=guest["session_token"])).data["sessions"]

    assert listed["ip_address"] == "2001:db8::7"


@standalone
async def test_only_the_secret_key_passes_on_an_ip_and_only_one(app):
    assert (await from_server(app, "/anonymous", None, fresh_ip(), None, app.client_key)).error == (403, "FORBIDDEN")
    for wrong in ("unknown", "10.0.0.1, 10.0.0.2"):
        assert (await from_server(app, "/anonymous", None, wrong, None)).error == (400, "INVALID_INPUT")

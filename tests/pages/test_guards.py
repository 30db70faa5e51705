import pytest

from gatelatch_contracts.api import Api
from gatelatch_contracts.routes import ROUTES
from tests.support.app import PASSWORD
from tests.support.http import fresh_email, fresh_ip
from tests.support.pages import Tab

PAGES = [route for route in ROUTES if route.api is Api.PAGES and route.service == "identity"]
FORMS = [route.path.removeprefix("/projects/{project_id}") for route in PAGES if route.method == "POST"]
FIELDS = "email phone factor_phone password code token mfa_token id name provider kind secret credential display_name"


@pytest.fixture
async def tab(app, rest):
    tab = Tab(app)
    await tab.sign_in((await rest.register()).email)
    return tab


async def test_every_form_needs_this_browsers_csrf_token(app, tab):
    other = Tab(app)
    await other.open("/sign-in")

    for form in ({}, {"csrf_token": other.buttons["Sign in"][1]["csrf_token"]}):
        assert {path: (await tab.open(path, form)).status for path in FORMS} == dict.fromkeys(FORMS, 403)


@pytest.mark.parametrize("value", ["", "<x>é[" * 40])
async def test_every_form_answers_nonsense_in_plain_words(tab, value):
    form = {**tab.buttons["Sign out"][1], **dict.fromkeys(FIELDS.split(), value)}

    for path in sorted(FORMS, key=lambda path: path in ("/sign-out", "/account/delete")):
        page = await tab.open(path, form)

        assert (path, page.status < 500, "`" in page.text, "<x>" in page.text) == (path, True, False, False)


async def test_the_account_forms_need_a_session(app):
    tab = Tab(app)
    await tab.open("/sign-in")
    form = tab.buttons["Sign in"][1]

    for path in (path for path in FORMS if path.startswith("/account")):
        await tab.open(path, form)

        assert (path, tab.title) == (path, "Sign in")


async def test_the_session_cookie_is_scoped_and_hidden_from_scripts(app, rest):
    tab = Tab(app)
    await tab.open("/sign-in")
    form = {**tab.buttons["Sign in"][1], "email": (await rest.register()).email, "password": PASSWORD}

    reply = await app.hosted.post("/sign-in", data=form, headers={"Cookie": "=".join(*tab.cookies.items())})

    assert reply.headers["Set-Cookie"].startswith("gatelatch_session=")
    assert all(part in reply.headers["Set-Cookie"] for part in ("HttpOnly", "SameSite=lax", f"Path=/projects/{app.id}"))


async def test_a_form_shares_its_limit_with_its_api_route(instance):
    routes = {
        "password": ("/client/auth/email/login", "/sign-in"),
        "signup": ("/client/auth/email/signup", "/sign-up"),
        "magic_link": ("/client/auth/magic-link/request", "/sign-in/link", "/forgot-password", "/account/password"),
        "email_code": (
            "/client/auth/email-otp/request",
            "/sign-in/email",
            "/account/link/email",
            "/account/factors/email",
        ),
        "sms_code": ("/client/auth/sms-otp/request", "/sign-in/phone", "/account/link/phone", "/account/factors/sms"),
    }
    app = await instance.new_app(rate_limits={name: [{"limit": 1, "seconds": 3600}] for name in routes})

    for api_route, *forms in routes.values():
        ip = fresh_ip()
        await app.post(api_route, {}, ip=ip)

        assert [(await app.hosted.post(form, ip=ip)).status for form in forms] == [429] * len(forms)


async def test_links_asked_for_here_count_against_the_address(app):
    tab, email = Tab(app), fresh_email()
    for _ in range(5):
        await app.magic_link(email)

    await tab.open("/sign-in")
    page = await tab.press("Email me a link", email=email)

    assert (page.status, tab.message.startswith("Too many tries. Try again in")) == (429, True)


async def test_a_project_gives_a_colour_and_a_logo_and_nothing_else(instance):
    app = await instance.new_app(brand_color="#ffdd00", logo_url="https://cdn.example.com/logo.png?v=1")

    page = await app.hosted.get("/sign-in")

    assert "img-src 'self' https://cdn.example.com;" in page.headers["Content-Security-Policy"]
    assert '<img src="https://cdn.example.com/logo.png?v=1"' in page.text
    assert "--accent: #ffdd00; --on-accent: #000;" in (await app.hosted.get("/theme.css")).text
    logos = ("http://a.example/l.png", "https://a.example/l.SVG?x", "https://a.example;script-src/l.png", "data:,")
    for settings in ({"brand_color": "red"}, {"brand_color": "#ffdd00;}"}, *({"logo_url": url} for url in logos)):
        assert (await app.admin.patch("", {"settings": settings})).status == 400, settings

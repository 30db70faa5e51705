from urllib.parse import parse_qs, urlsplit

from tests.support.http import fresh_email
from tests.support.pages import Tab, press


async def test_the_hosted_page_signs_the_user_in_and_out(app):
    email, tab = fresh_email(), Tab(app)

    await tab.open((await app.magic_link(email)).link)
    assert email in (await tab.press("Sign in")).text
    kept = dict(tab.cookies)
    await tab.press("Sign out")
    tab.cookies = kept
    await tab.open("/account")

    assert tab.title == "Sign in"


async def test_a_mail_scanner_spends_no_link(app):
    email = (await app.sign_up())["user"]["email"]
    links = {
        "I made this account": (await app.verification_mail(email)).link,
        "Sign in": (await app.magic_link(email)).link,
    }
    for button, link in links.items():
        visits = [await app.hosted.request(method, link) for method in ("HEAD", "GET", "GET")]

        assert [visit.status for visit in visits] == [200] * 3
        assert "<script" not in visits[-1].text
        assert (await press(app, link, button)).status == 200


async def test_a_page_hands_the_tokens_to_the_app_and_keeps_its_query(instance):
    app = await instance.new_app(oauth_redirect_url="https://app.example.com/cb?a=1&b=x%26y#tab")

    page = await press(app, (await app.magic_link(fresh_email())).link, "Sign in")

    location = urlsplit(page.headers["Location"])
    assert (page.status, location.query, page.headers["Location"].count("#")) == (303, "a=1&b=x%26y", 1)
    assert (await app.get("/client/users/me", token=parse_qs(location.fragment)["token"][0])).status == 200


async def test_a_dead_link_gets_a_page_that_says_so(app):
    for query in ("?token=nothing", ""):
        page = await app.hosted.get(f"/auth/verify{query}")

        assert (page.status, page.headers["Content-Type"]) == (401, "text/html; charset=utf-8")
        assert "The link is" in page.text


async def test_another_site_cannot_submit_the_form(app):
    link = (await app.magic_link(fresh_email())).link

    assert (await press(app, link, "Sign in", {"Sec-Fetch-Site": "cross-site"})).status == 403
    assert (await press(app, link, "Sign in", {"Sec-Fetch-Site": "same-origin"})).status == 200


async def test_a_page_shows_names_as_text_and_leaks_nothing(instance):
    app = await instance.new_app("<script>alert(1)</script>")

    page = await app.hosted.get((await app.magic_link(fresh_email())).link, headers={"Origin": "https://x.example"})

    assert "&lt;script&gt;" in page.text
    assert "<script" not in page.text
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
    assert (page.headers["Referrer-Policy"], page.headers["Cache-Control"]) == ("no-referrer", "no-store")
    assert "Access-Control-Allow-Origin" not in page.headers


async def test_a_form_in_another_encoding_is_refused_cleanly(app):
    body = (
        b'--x\r\nContent-Disposition: form-data; name="token"\r\nContent-Type: text/plain; charset=zz\r\n\r\na\r\n--x--'
    )
    multipart = {"Content-Type": "multipart/form-data; boundary=x"}

    for path in ("/auth/verify", "/verify-email", "/reset-password"):
        assert (await app.hosted.post(path, data=body, headers=multipart)).status in (400, 403)

"""Hosted pages, as a browser without scripts sees them."""

import html
import re
from html.parser import HTMLParser
from http.cookies import SimpleCookie
from urllib.parse import urljoin

from tests.support.app import PASSWORD


class _Controls(HTMLParser):
    """Buttons and links, by their accessible names."""

    def __init__(self, text):
        super().__init__()
        self.buttons, self.links = {}, {}
        self._action, self._fields, self._open = None, {}, None
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "form":
            self._action, self._fields = attrs["action"], {}
        elif tag == "input" and "value" in attrs:
            self._fields[attrs["name"]] = attrs["value"]
        elif tag in ("button", "a"):
            self._open = attrs

    def handle_data(self, data):
        attrs, self._open = self._open, None
        if attrs is None:
            return
        if "href" in attrs:
            self.links[data.strip()] = attrs["href"]
        else:
            own = {attrs["name"]: attrs["value"]} if "name" in attrs else {}
            form = attrs.get("formaction", self._action), {**self._fields, **own}
            self.buttons[attrs.get("aria-label", data.strip())] = form


class Tab:
    """It keeps cookies and the page that it is on. It follows redirects while they stay on the hosted pages."""

    def __init__(self, app):
        self.app, self.cookies, self.page = app, {}, None

    async def open(self, url, form=None, headers=None, **options):
        base = self.app.hosted.base_url
        url = urljoin(base, url) if url.startswith("/projects/") else url
        cookie = "; ".join(f"{name}={value}" for name, value in self.cookies.items()) or None
        method = "GET" if form is None else "POST"
        sent = {"Cookie": cookie, **(headers or {})}
        page = self.page = await self.app.hosted.request(method, url, data=form, headers=sent, **options)
        for header in page.headers.getall("Set-Cookie", ()):
            for name, given in SimpleCookie(header).items():
                self.cookies[name] = given.value
                if given["max-age"] == "0":
                    del self.cookies[name]
        return await self.open(self.location) if self.location.startswith(("/projects/", base)) else page

    def press(self, button, headers=None, **typed):
        action, fields = self.buttons[button]
        return self.open(action, {**fields, **typed}, headers)

    def follow(self, link):
        return self.open(_Controls(self.page.text).links[link])

    async def sign_in(self, email, start="/sign-in"):
        await self.open(start)
        return await self.press("Sign in", email=email, password=PASSWORD)

    @property
    def buttons(self):
        return _Controls(self.page.text).buttons

    @property
    def location(self):
        return self.page.headers.get("Location", "")

    @property
    def title(self):
        return self._text(r"<h1>(.*?)</h1>")

    @property
    def message(self):
        return self._text(r'role="(?:alert|status)">(.*?)</p>')

    @property
    def is_signed_in(self):
        return "gatelatch_session" in self.cookies

    def _text(self, pattern):
        found = re.search(pattern, self.page.text)
        return found and html.unescape(found[1])


async def press(app, link, button, headers=None, **typed):
    """Open the link in a new browser, type into its form, and press the button with this label."""
    tab = Tab(app)
    page = await tab.open(link)
    assert page.status == 200, page
    return await tab.press(button, headers, **typed)

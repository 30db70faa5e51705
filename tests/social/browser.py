"""A browser's trip to a provider and back."""

import secrets
from http.cookies import SimpleCookie
from urllib.parse import parse_qsl, urlencode

from yarl import URL

from tests.social.shapes import Person
from tests.support.http import Http, fresh_email

APP_URL = "https://app.example.com/signed-in"


def someone(**traits):
    return Person(**{"id": str(secrets.randbelow(10**12)), "email": fresh_email(), **traits})


def fragment(reply):
    assert reply.status in (303, 307), reply
    return dict(parse_qsl(reply.headers["Location"].partition("#")[2]))


class Browser(Http):
    """It sends no API key, and like a real one leaves its Lax cookies out of a cross-site POST."""

    def __init__(self, app, providers):
        super().__init__(app.session, app.base_url)
        self.app, self.providers, self.cookies = app, providers, {}

    async def open(self, url, form=None, *, cross_site=False, **options):
        sent = None if cross_site else "; ".join(f"{name}={value}" for name, value in self.cookies.items()) or None
        reply = await self.request("POST" if form else "GET", url, data=form, headers={"Cookie": sent}, **options)
        for name, cookie in SimpleCookie(reply.headers.get("Set-Cookie", "")).items():
            self.cookies[name] = cookie.value
            if cookie["max-age"] == "0":
                del self.cookies[name]
        return reply

    def start(self, provider, token=None, **query):
        return self.open(f"/k/{self.app.client_key}/api/auth/oauth/{provider}?{urlencode(query)}", token=token)

    def approve(self, started, person):
        """The callback's URL, and the fields that the provider sends there."""
        assert started.status == 307, started
        url = URL(started.headers["Location"])
        return url.query["redirect_uri"], self.providers.approve(url, person)

    async def come_back(self, callback, fields):
        if "/apple/" not in callback:
            return await self.open(f"{callback}?{urlencode(fields)}")
        posted = await self.open(callback, fields, cross_site=True)
        return await self.open(posted.headers["Location"]) if posted.status == 303 else posted

    async def trip(self, provider, person, token=None, answer=None, **query):
        """A field of `answer` replaces the provider's."""
        callback, fields = self.approve(await self.start(provider, token, **query), person)
        return await self.come_back(callback, {**fields, **(answer or {})})

    async def user(self, provider, person, **options):
        """The client API's view of the user whom a trip signs in."""
        outcome = fragment(await self.trip(provider, person, **options))
        assert set(outcome) == {"token", "refreshToken"}, outcome
        return (await self.app.me({"session_token": outcome["token"]})).data


def approve_in_tab(tab, providers, person):
    url = URL(tab.location)
    return url.query["redirect_uri"], providers.approve(url, person)


async def trip_from_page(tab, providers, button, person, **answer):
    await tab.press(button)
    callback, fields = approve_in_tab(tab, providers, person)
    return await tab.open(f"{callback}?{urlencode({**fields, **answer})}")

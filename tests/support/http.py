"""Requests to the gateway, as an app would send them."""

import itertools
import json
import secrets
from dataclasses import dataclass
from functools import cached_property

import aiohttp
from yarl import URL

_addresses = itertools.count(1)
# None of those in tests/delivery, which checks that its own numbers are not in the shared output.
_AREA_CODES = (203, *range(205, 211), *range(214, 220), *range(301, 305), *range(307, 311), *range(313, 322))
_phones = (f"+1{area}55501{line:02d}" for line in range(100) for area in _AREA_CODES)


def fresh_ip():
    number = next(_addresses)
    return f"10.{number >> 16 & 255}.{number >> 8 & 255}.{number & 255}"


def fresh_email():
    return f"user-{secrets.token_hex(6)}@example.com"


def fresh_phone():
    """A number that is kept for fiction."""
    phone = next(_phones, None)
    assert phone, "Every number is used, and one that came again might have an owner. Add area codes."
    return phone


@dataclass
class Reply:
    status: int
    headers: object
    text: str

    @cached_property
    def json(self):
        return json.loads(self.text)

    @property
    def data(self):
        assert self.status < 300, self
        return self.json["data"]

    @property
    def error(self):
        """The status and the error's code."""
        return self.status, self.json.get("error", {}).get("code")


class Http:
    """Each request comes from a new client address unless `ip` is given, so that per-IP limits stay out of the way."""

    def __init__(self, session: aiohttp.ClientSession, base_url, headers=None):
        self.session = session
        self.base_url = base_url
        self.headers = headers or {}

    async def request(self, method, path, body=None, *, token=None, ip=None, headers=None, **options):
        headers = {"X-Forwarded-For": ip or fresh_ip(), **self.headers, **(headers or {})}
        if token is not None:
            headers["Authorization"] = f"Bearer {token}"
        url = URL(path if "://" in path else self.base_url + path, encoded=True)
        sent = {name: value for name, value in headers.items() if value is not None}
        async with self.session.request(
            method, url, json=body, headers=sent, allow_redirects=False, **options
        ) as reply:
            return Reply(reply.status, reply.headers, (await reply.read()).decode(errors="replace"))

    def get(self, path, **options):
        return self.request("GET", path, **options)

    def post(self, path, body=None, **options):
        return self.request("POST", path, body, **options)

    def patch(self, path, body=None, **options):
        return self.request("PATCH", path, body, **options)

    def delete(self, path, body=None, **options):
        return self.request("DELETE", path, body, **options)

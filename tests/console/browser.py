"""The console as a browser without scripts sees it."""

import html
import re
from http.cookies import SimpleCookie

from tests.support.app import PASSWORD, App
from tests.support.http import fresh_email


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", "", page.text)).split())


class Browser:
    def __init__(self, instance):
        self.instance = instance
        self.cookies = {}
        self.csrf_token = None
        self.home = "/console"

    async def request(self, method, path, headers=None, **options):
        cookie = "; ".join(f"{name}={value}" for name, value in self.cookies.items())
        url = path if path.startswith("/console") else self.home + path
        reply = await self.instance.http.request(method, url, headers={"Cookie": cookie, **(headers or {})}, **options)
        for header in reply.headers.getall("set-cookie", []):
            self.cookies |= {name: morsel.value for name, morsel in SimpleCookie(header).items()}
        if token := re.search(r'name="csrf_token" value="(\w+)"', reply.text):
            self.csrf_token = token[1]
        return reply

    def get(self, path, **options):
        return self.request("GET", path, **options)

    def post(self, path, ip=None, /, **fields):
        return self.request("POST", path, data={"csrf_token": self.csrf_token, **fields}, ip=ip)

    async def read(self, path):
        return text_of(await self.get(path))

    async def submit(self, path, /, **fields):
        """Send a form that must be accepted, and give the page that follows."""
        reply = await self.post(path, **fields)
        assert reply.status == 303, text_of(reply)
        return await self.get(reply.headers["location"])

    async def confirm(self, path, /, **fields):
        """Send a form that must ask first."""
        assert 'name="confirmed"' in (await self.post(path, **fields)).text
        return await self.submit(path, **{"confirmed": "", **fields})

    async def sign_up(self):
        self.email = fresh_email()
        await self.get("/console/sign-up")
        await self.submit("/console/sign-up", email=self.email, password=PASSWORD)
        return self

    async def open_new_project(self, name="Console App", **fields):
        page = (await self.post("/console/projects", name=name, **fields)).text
        self.home = re.search(r"/console/projects/[\w-]+", page)[0]
        keys = (re.search(rf"gl_{kind}_\w+", page)[0] for kind in ("ck", "sk"))
        self.app = App(self.instance, self.home.rpartition("/")[2], *keys)
        return self

    async def settings(self):
        return (await self.app.admin.get("")).data["settings"]

"""The project that the drill's users belong to."""

import secrets
from typing import Any, NamedTuple

import aiohttp

from drills.parts import DrillError

# Every request comes from one address. The limits are still counted, so Redis is in use.
_PLENTY = 1_000_000
_LIMITS = ("guest", "signup", "password", "magic_link", "email_code")
_SETTINGS = {
    "requests_per_minute": _PLENTY,
    "rate_limits": {name: [{"limit": _PLENTY, "seconds": 60}] for name in _LIMITS},
}


class Project(NamedTuple):
    id: str
    client_key: str
    secret_key: str


async def create_project(session: aiohttp.ClientSession, url: str) -> Project:
    headers: dict[str, str] = {}

    async def send(method: str, path: str, body: object) -> Any:
        async with session.request(method, url + path, json=body, headers=headers) as reply:
            if not reply.ok:
                raise DrillError(f"{method} {path} gave {reply.status}: {await reply.text()}")
            return (await reply.json())["data"]

    account = {"email": "drill@example.com", "password": secrets.token_urlsafe(24)}
    headers["Authorization"] = f"Bearer {(await send('POST', '/auth/developer/signup', account))['access_token']}"
    made = await send("POST", "/admin/projects", {"name": "Drill"})
    await send("PATCH", f"/admin/projects/{made['id']}", {"settings": _SETTINGS})
    return Project(made["id"], made["client_key"], made["secret_key"])

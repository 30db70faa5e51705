"""Better Auth, as better_auth.js sets it up."""

import json
import secrets
import shutil
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Self

from bench import wrk
from bench.sides.postgres import Postgres
from bench.workshop import Workshop, several
from bench.wrk import Load
from gatelatch_runtime.variables import StartupError
from tests.support.machine import free_port
from tests.support.npm import install_packages

_SERVER = Path(__file__).with_suffix(".js")
_PACKAGE = _SERVER.parent.parent
_GUEST = "/api/auth/sign-in/anonymous"


def describe() -> str:
    version = json.loads((_PACKAGE / "package.json").read_bytes())["dependencies"]["better-auth"]
    return f"Better Auth {version}: 1 process; scrypt, which no measured request uses"


@dataclass(frozen=True)
class BetterAuth:
    shop: Workshop
    port: int

    @classmethod
    async def start(cls, shop: Workshop, postgres: Postgres) -> Self:
        if not (shutil.which("node") and shutil.which("npm")):
            raise StartupError("Better Auth needs Node.js 20 or later, and npm: `apt install nodejs npm`.")
        node = install_packages(_PACKAGE)
        port, database = free_port(), f"better_auth_{secrets.token_hex(6)}"
        shop.undo.push_async_callback(postgres.drop, database)
        async with postgres.connect() as db:
            await db.execute(f"CREATE DATABASE {database}")
        # Nothing is inherited, so no variable can turn its telemetry back on.
        environ = {
            "NODE_ENV": "production",
            "PORT": str(port),
            "DATABASE_URL": postgres.url_of(database),
            "SECRET": secrets.token_urlsafe(32),
        }
        is_ready = partial(shop.answers, port, "/api/auth/ok")
        await shop.undo.enter_async_context(shop.server("better-auth", [node, str(_SERVER)], environ, is_ready))
        return cls(shop, port)

    async def reads(self, tokens: int) -> Load:
        guests = await several(tokens, lambda _: self.shop.call(self.port, "POST", _GUEST, {}))
        bearers = [{"Authorization": f"Bearer {guest['token']}"} for guest in guests]
        # Without a session it answers 200 and `null`.
        return Load(self.port, [wrk.get(self.port, "/api/auth/get-session", one) for one in bearers], '"user"')

    def guests(self) -> Load:
        return Load(self.port, [wrk.post(self.port, _GUEST, {}, {})], '"token"')

"""The work that one Gatelatch project is given, on the client API."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from bench import wrk
from bench.workshop import PASSWORD, Workshop, several
from bench.wrk import Load

_GUEST = "/client/auth/anonymous"
_ME = "/client/users/me"
_SIGNED_IN = '"refresh_token"'


@dataclass(frozen=True)
class Project:
    shop: Workshop
    port: int
    id: UUID
    client_key: str

    @property
    def _key(self) -> dict[str, str]:
        return {"X-Api-Key": self.client_key}

    async def new_guest(self) -> Any:
        return (await self.shop.call(self.port, "POST", _GUEST, {}, self._key))["data"]

    async def ask_for_code(self, email: str) -> None:
        await self.shop.call(self.port, "POST", "/client/auth/email-otp/request", {"email": email}, self._key)

    async def reads(self, tokens: int) -> Load:
        bearers = [{"Authorization": f"Bearer {token}"} for token in await self._tokens("session_token", tokens)]
        return Load(self.port, [wrk.get(self.port, _ME, self._key | one) for one in bearers], '"id"')

    def guests(self) -> Load:
        return Load(self.port, [wrk.post(self.port, _GUEST, self._key, {})], _SIGNED_IN)

    async def refresh_rate(self, sessions: int, seconds: int) -> float:
        """On new sessions each time, since a run ends with tokens spent whose replies were not read."""
        head = wrk.head(self.port, "POST", "/client/auth/refresh", self._key)
        tokens = await self._tokens("refresh_token", sessions)
        return await Load(self.port, [head, *tokens], _SIGNED_IN, "rotate").rate(seconds)

    def sign_ins(self, emails: Iterable[str], connections: int) -> Load:
        bodies = ({"email": email, "password": PASSWORD} for email in emails)
        requests = [wrk.post(self.port, "/client/auth/email/login", self._key, body) for body in bodies]
        return Load(self.port, requests, _SIGNED_IN, connections=connections)

    def reads_from_new_addresses(self, token: str, after: int) -> Load:
        head = wrk.head(self.port, "GET", _ME, self._key | {"Authorization": f"Bearer {token}"})
        return Load(self.port, [head, str(after)], '"id"', "addresses")

    async def _tokens(self, kind: str, count: int) -> list[str]:
        return [guest[kind] for guest in await several(count, lambda _: self.new_guest())]

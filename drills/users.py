"""What the drill's users do, and what they were promised."""

import asyncio
import itertools
import re
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field

from drills.client import Answer, Client
from drills.ledger import Ledger, Promise, Step
from drills.mailbox import Mailbox

_PASSWORD = "correct horse battery"
_RETRY_SECONDS = 2
_CHECKS_AT_ONCE = 4
# Keeps the load steady when all the mail that an outage held back comes at once.
_RACES_AT_ONCE = 3


@dataclass
class Secret:
    """A code, link or refresh token, and the request that spends it."""

    step: Step
    path: str
    body: dict[str, str]
    status_if_spent: int
    wins: list[Answer] = field(default_factory=list)
    met_outage: bool = False


def _refresh_token(session: Answer) -> Secret:
    return Secret(Step.SIGN_IN, "/client/auth/refresh", {"refresh_token": session.body["data"]["refresh_token"]}, 401)


class Users:
    """Each journey says whether all of its steps succeeded."""

    def __init__(self, client: Client, mailbox: Mailbox, ledger: Ledger) -> None:
        self._client = client
        self._mailbox = mailbox
        self._ledger = ledger
        self._addresses = (f"user-{number}@example.com" for number in itertools.count())
        self._turns = {step: asyncio.Semaphore(_RACES_AT_ONCE) for step in Step}
        self._live_tokens: list[Secret] = []
        self.signed_up: list[str] = []
        self.owed_mail: list[str] = []
        self.raced: list[Secret] = []
        self.journeys: list[Callable[[], Awaitable[bool]]] = [self._password, self._guest, self._code, self._link]

    async def check_afterwards(self) -> None:
        """Once everything is up again: what was acknowledged has lasted, and what was spent is still spent."""
        for address in self.owed_mail:
            self._ledger.check(Promise.DELIVERY, address in self._mailbox.texts, f"no mail came to {address}")
        # Live tokens go before spent ones, whose return ends their session.
        await _few_at_once([self._check_sign_up(address) for address in self.signed_up])
        await _few_at_once([self._check_session(token) for token in self._live_tokens])
        await _few_at_once([self._spend(secret) for secret in self.raced if secret.wins])

    async def _password(self) -> bool:
        address = next(self._addresses)
        credentials = {"email": address, "password": _PASSWORD}
        if not (await self._client.send(Step.SIGN_IN, "/client/auth/email/signup", credentials)).is_ok:
            return False
        self.signed_up.append(address)
        self.owed_mail.append(address)  # The link that verifies it.
        if len(self.signed_up) % 2:
            answer = await self._client.send(Step.SIGN_IN, "/api/auth/login", credentials)
        else:
            operation = {"op": "auth.signin", "grant_type": "password", **credentials}
            answer = await self._client.send(Step.SIGN_IN, "/api", operation)
        await self._mailbox.first_to(address)
        return answer.is_ok

    async def _guest(self) -> bool:
        guest = await self._client.send(Step.SIGN_IN, "/client/auth/anonymous", {})
        if not guest.is_ok:
            return False
        token = _refresh_token(guest)
        await self._race(token, Promise.SESSIONS)
        self._live_tokens.extend(map(_refresh_token, token.wins))
        return bool(token.wins)

    async def _code(self) -> bool:
        address = next(self._addresses)
        code = await self._ask("/client/auth/email-otp/request", address, r"\b(\d{6})\b")
        if code is None:
            return False
        secret = Secret(Step.REDEEM, "/client/auth/email-otp/verify", {"email": address, "code": code}, 400)
        return await self._race(secret, Promise.DELIVERY)

    async def _link(self) -> bool:
        token = await self._ask("/api/auth/magic-link", next(self._addresses), r"[?&]token=(\S+)")
        if token is None:
            return False
        secret = Secret(Step.REDEEM, "/client/auth/magic-link/verify", {"token": token}, 401)
        return await self._race(secret, Promise.DELIVERY)

    async def _ask(self, path: str, address: str, pattern: str) -> str | None:
        if not (await self._client.send(Step.ASK_FOR_CODE, path, {"email": address})).is_ok:
            return None
        self.owed_mail.append(address)
        found = re.search(pattern, await self._mailbox.first_to(address))
        self._ledger.check(Promise.DELIVERY, found, f"the mail to {address} holds no code or link")
        return found[1] if found else None

    async def _race(self, secret: Secret, promise: Promise) -> bool:
        """Two requests at once, and again for as long as an outage leaves the outcome open."""
        self.raced.append(secret)
        while True:
            async with self._turns[secret.step]:
                answers = await asyncio.gather(self._spend(secret), self._spend(secret))
            if secret.wins or not any(answer.is_outage for answer in answers):
                break
            await asyncio.sleep(_RETRY_SECONDS)
        self._ledger.check(promise, secret.wins or secret.met_outage, f"{secret.path} refused an unspent secret")
        return bool(secret.wins)

    async def _spend(self, secret: Secret) -> Answer:
        answer = await self._client.send(secret.step, secret.path, secret.body, if_spent=secret.status_if_spent)
        secret.met_outage |= answer.is_outage
        if answer.is_ok:
            self._ledger.check(Promise.SINGLE_USE, not secret.wins, f"{secret.path} took the same secret again")
            secret.wins.append(answer)
        return answer

    async def _check_sign_up(self, address: str) -> None:
        credentials = {"email": address, "password": _PASSWORD}
        answer = await self._client.send(Step.SIGN_IN, "/client/auth/email/login", credentials)
        self._ledger.check(Promise.SIGN_UPS, answer.is_ok, f"{address} got {answer}")

    async def _check_session(self, token: Secret) -> None:
        answer = await self._spend(token)
        self._ledger.check(Promise.SESSIONS, answer.is_ok, f"a refresh got {answer}")


async def _few_at_once(checks: list[Awaitable[object]]) -> None:
    for checks_now in (checks[at : at + _CHECKS_AT_ONCE] for at in range(0, len(checks), _CHECKS_AT_ONCE)):
        await asyncio.gather(*checks_now)

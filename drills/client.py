"""Requests to the gateway. Each one's time and, if it is refused, its shape are judged here."""

import json
import time
from dataclasses import dataclass
from typing import Any

import aiohttp

from drills.ledger import Ledger, Promise, Step

_HANG_SECONDS = 5
# Well past the promise, so that the report can say how long a request hung.
_TIMEOUT = aiohttp.ClientTimeout(total=40)


@dataclass(frozen=True)
class Answer:
    # None if the connection failed.
    status: int | None
    body: Any = None

    @property
    def is_ok(self) -> bool:
        return self.status is not None and self.status < 300

    @property
    def is_outage(self) -> bool:
        """The request may or may not have had its effect."""
        return self.status in (None, 503)


class Client:
    def __init__(self, session: aiohttp.ClientSession, url: str, key: str, ledger: Ledger) -> None:
        self._session = session
        self._url = url
        self._key = key
        self._ledger = ledger

    async def send(self, step: Step, path: str, body: object = None, *, if_spent: int | None = None) -> Answer:
        """GET without a body, else POST. `if_spent` is the status that the loser of a race gets."""
        ledger = self._ledger
        first_phase, started = len(ledger.phases) - 1, time.monotonic()
        answer, retry_after = await self._exchange(path, body)
        seconds, phases = time.monotonic() - started, ledger.phases[first_phase:]

        ledger.phase.requests += 1
        ledger.phase.slowest_seconds = max(ledger.phase.slowest_seconds, seconds)
        ledger.check(Promise.NO_HANG, seconds <= _HANG_SECONDS, f"{path} took {seconds:.1f} s")
        seen = f"{path} gave {answer}"
        if answer.status is None:
            ledger.phase.unanswered += 1
            ledger.check(Promise.REFUSALS, any(phase.target == "gateway" for phase in phases), seen)
        elif answer.status == 503:
            ledger.phase.unavailable += 1
            ledger.check(Promise.REFUSALS, retry_after.isdecimal() and _has_its_shape(path, answer.body), seen)
            ledger.check(Promise.ISOLATION, any(phase.excuses(step) for phase in phases), seen)
        else:
            ledger.check(Promise.REFUSALS, answer.is_ok or answer.status == if_spent, seen)
        return answer

    async def _exchange(self, path: str, body: object) -> tuple[Answer, str]:
        method, headers = "GET" if body is None else "POST", {"X-Api-Key": self._key}
        try:
            async with self._session.request(
                method, self._url + path, json=body, headers=headers, timeout=_TIMEOUT
            ) as reply:
                text = await reply.text()
        except (aiohttp.ClientError, TimeoutError):
            return Answer(None), ""
        content = json.loads(text) if reply.content_type == "application/json" else text
        return Answer(reply.status, content), reply.headers.get("Retry-After", "")


def _has_its_shape(path: str, body: object) -> bool:
    match body:
        case {"code": 503, "message": str(), "data": {"reason": str()}}:
            return path.startswith("/api/auth/")
        case {"error": {"code": str(), "message": str()}}:
            return not path.startswith("/api/auth/")
    return False

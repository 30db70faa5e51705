"""A project's signing keys, as one process knows them."""

import asyncio
import time
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from typing import Self

from gatelatch_contracts.errors import Unavailable
from gatelatch_runtime.database.queries import Database, Transaction
from gatelatch_tokens.errors import TokenError
from gatelatch_tokens.keyring import Keyring
from gatelatch_tokens.keys import ALGORITHMS, KeySet, SigningKey
from gatelatch_tokens.typed import key_id_of

# An event announces a rotation. This is the net under it, and how soon a key's time to sign is noticed.
_FRESH_SECONDS = 5
# Between two reads, so that made-up key ids do not become a flood on the database.
_PAUSE_SECONDS = 0.2
_WAIT_SECONDS = 1

# The minute is for a replica that goes on signing until its next read, and for clocks that are behind.
# A retired key is kept, because the op API refreshes with an expired token.
_ALL = """SELECT id, algorithm, sealed,
                 CASE WHEN is_withdrawn OR signs_until < now() - make_interval(secs => token_seconds + 60)
                      THEN 'retired'
                      WHEN signs_from <= now() AND now() < signs_until THEN 'signing'
                      ELSE 'verify_only' END AS state
          FROM signing_keys ORDER BY signs_from, id"""


async def generate_keys() -> list[SigningKey]:
    return [await asyncio.to_thread(SigningKey.generate, algorithm) for algorithm in ALGORITHMS]


async def insert_keys(tx: Transaction, keyring: Keyring, keys: Iterable[SigningKey], signs_from: datetime) -> None:
    for key in keys:
        sealed = keyring.seal(key.to_der(), _purpose(key.id))
        await tx.execute("INSERT INTO signing_keys VALUES ($1, $2, $3, $4)", key.id, key.algorithm, sealed, signs_from)


def _purpose(key_id: str) -> str:
    return f"signing key {key_id}"


class SigningKeys:
    """`current` is replaced only when it differs, because verified tokens are remembered by it."""

    def __init__(self, db: Database, keyring: Keyring) -> None:
        self._db = db
        self._keyring = keyring
        self.current = KeySet(())
        self._states: dict[str, str] = {}
        self._read_at = self._changed_at = float("-inf")
        self._reading = asyncio.Lock()

    @classmethod
    async def load(cls, db: Database, keyring: Keyring) -> Self:
        """A project gets its first keys here."""
        if not await db.value("SELECT true FROM signing_keys LIMIT 1"):
            first = await generate_keys()
            async with db.transaction() as tx:
                await insert_keys(tx, keyring, first, await tx.value("SELECT '-infinity'::timestamptz"))
        keys = cls(db, keyring)
        await keys._read()
        return keys

    def mark_changed(self) -> None:
        self._changed_at = time.monotonic()

    async def keep_fresh(self) -> None:
        needed = max(self._changed_at, time.monotonic() - _FRESH_SECONDS)
        if self._read_at <= needed:
            with suppress(Unavailable):  # The last copy serves through an outage.
                await self._read_after(needed, pause_seconds=0)

    async def learn_key_of(self, token: str) -> bool:
        """True if the token names a key that is new here: another replica may have begun to sign with it."""
        try:
            key_id = key_id_of(token)
        except TokenError:
            return False
        if key_id is None or key_id in self.current:
            return False
        await self._read_after(time.monotonic(), _PAUSE_SECONDS)
        return key_id in self.current

    async def _read_after(self, moment: float, pause_seconds: float) -> None:
        """Those who wait together share one read."""
        try:
            async with asyncio.timeout(_WAIT_SECONDS), self._reading:
                if self._read_at <= moment:
                    await asyncio.sleep(self._read_at + pause_seconds - time.monotonic())
                    await self._read()
        except TimeoutError:
            raise Unavailable from None

    async def _read(self) -> None:
        began_at = time.monotonic()
        rows = await self._db.rows(_ALL)
        if (states := {row["id"]: row["state"] for row in rows}) != self._states:
            keys: dict[str, list[SigningKey]] = {"signing": [], "verify_only": [], "retired": []}
            for key_id, algorithm, sealed, state in rows:
                der = self._keyring.unseal(sealed, _purpose(key_id))
                keys[state].append(SigningKey.from_der(key_id, algorithm, der))
            self.current, self._states = KeySet(keys["signing"], keys["verify_only"], keys["retired"]), states
        self._read_at = began_at

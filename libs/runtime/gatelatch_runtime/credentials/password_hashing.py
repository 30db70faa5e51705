"""Password hashing, off the event loop and with bounded queues that projects and IPs share fairly."""

import asyncio
import math
import os
import secrets
from collections.abc import Callable
from typing import TypeVar
from uuid import UUID

import argon2
import bcrypt

from gatelatch_contracts.password_hashes import read_hash
from gatelatch_contracts.settings import HashScheme
from gatelatch_contracts.subjects import network_of
from gatelatch_contracts.values import Password
from gatelatch_runtime.credentials.fair_queue import FairQueue, Party
from gatelatch_runtime.credentials.hash_verification import BCRYPT_BYTES, normalised, verify_password

T = TypeVar("T")

_ARGON2 = argon2.PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
_BCRYPT_COST = 10
_QUEUED_PER_THREAD = 48  # About a second of Argon2id.


def _uses_bcrypt(secret: bytes, scheme: HashScheme) -> bool:
    # bcrypt reads 72 bytes and no more. A longer password gets Argon2id, so that all of it counts.
    return scheme == "bcrypt" and len(secret) < BCRYPT_BYTES


def _hash(password: str, scheme: HashScheme) -> str:
    secret = normalised(password)
    if _uses_bcrypt(secret, scheme):
        return bcrypt.hashpw(secret, bcrypt.gensalt(_BCRYPT_COST)).decode()
    return _ARGON2.hash(secret)


def is_outdated(password: Password, stored: str, scheme: HashScheme) -> bool:
    if _uses_bcrypt(normalised(password), scheme):
        return not stored.startswith(f"$2b${_BCRYPT_COST}$")
    return not stored.startswith("$argon2id$v=19$m=") or _ARGON2.check_needs_rehash(stored)


class HasherShare:
    """Hashes in one party's turn. Both methods raise `Unavailable` if the party has more than its share waiting."""

    def __init__(self, party: Party, ordinary: FairQueue, slow: FairQueue, decoys: dict[HashScheme, str]) -> None:
        self._party = party
        self._ordinary = ordinary
        self._slow = slow
        self._decoys = decoys

    async def hash(self, password: Password, scheme: HashScheme) -> str:
        return await self._run(lambda: _hash(password, scheme))

    async def verify(self, password: Password, stored: str | None, scheme: HashScheme) -> bool:
        """Without a stored hash it does the same work, so that the time taken does not tell."""
        if stored is not None:
            return await self._check(password, stored)
        if decoy := self._decoys.get(scheme):
            await self._check(password, decoy)
        else:
            self._decoys[scheme] = await self.hash(Password(secrets.token_hex(16)), scheme)
        return False

    async def _check(self, password: Password, stored: str) -> bool:
        hashed = read_hash(stored)
        # A slow imported hash takes several places, so that a queue of them is not minutes long.
        return await self._run(lambda: verify_password(password, hashed), places=math.ceil(hashed.work))

    async def _run(self, work: Callable[[], T], places: int = 1) -> T:
        queue = self._slow if places > 1 else self._ordinary
        return await asyncio.wrap_future(queue.submit(self._party, work, places))


class PasswordHasher(HasherShare):
    """Used directly, it hashes for the operator. Work that a request causes goes through `share_of`."""

    def __init__(self) -> None:
        threads = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        places = threads * _QUEUED_PER_THREAD
        # Slow hashes have threads of their own, so that no ordinary hash waits for one, even on a single core.
        super().__init__(Party(None, ""), FairQueue(threads, places), FairQueue(threads, places, with_spares=True), {})

    @property
    def waiting(self) -> int:
        return len(self._ordinary) + len(self._slow)

    def share_of(self, project_id: UUID | None, ip: str) -> HasherShare:
        """For one client of one project. A developer has no project."""
        return HasherShare(Party(project_id, network_of(ip)), self._ordinary, self._slow, self._decoys)

    def close(self) -> None:
        self._ordinary.close()
        self._slow.close()

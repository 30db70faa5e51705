"""Password hashing, off the event loop and with a bounded queue."""

import asyncio
import math
import os
import secrets
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import argon2
import bcrypt

from gatelatch_contracts.errors import Unavailable
from gatelatch_contracts.password_hashes import read_hash
from gatelatch_contracts.settings import HashScheme
from gatelatch_contracts.values import Password
from gatelatch_runtime.credentials.hash_verification import BCRYPT_BYTES, normalised, verify_password
from gatelatch_runtime.observability.metrics import HASH_REFUSALS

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


class PasswordHasher:
    def __init__(self) -> None:
        threads = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._executor = ThreadPoolExecutor(threads, "hashing")
        self._capacity = threads * _QUEUED_PER_THREAD
        self._decoys: dict[HashScheme, str] = {}
        self._places_taken = 0
        self.waiting = 0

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

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)

    async def _check(self, password: Password, stored: str) -> bool:
        hashed = read_hash(stored)
        # A slow imported hash takes several places, so that a queue of them is not minutes long.
        return await self._run(lambda: verify_password(password, hashed), places=math.ceil(hashed.work))

    async def _run(self, work: Callable[[], T], places: int = 1) -> T:
        if self._places_taken >= self._capacity:
            HASH_REFUSALS.inc()
            raise Unavailable("The server is too busy to check passwords. Try again shortly.")
        self._places_taken += places
        self.waiting += 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._executor, work)
        finally:
            self._places_taken -= places
            self.waiting -= 1

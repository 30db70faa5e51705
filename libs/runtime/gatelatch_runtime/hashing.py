"""Password hashing, off the event loop and with a bounded queue."""

import asyncio
import os
import secrets
import unicodedata
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import argon2
import bcrypt

from gatelatch_contracts.errors import Unavailable
from gatelatch_contracts.settings import HashScheme
from gatelatch_contracts.values import Password

T = TypeVar("T")

_ARGON2 = argon2.PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
_BCRYPT_COST = 10
_BCRYPT_BYTES = 72
_QUEUED_PER_THREAD = 48  # About a second of Argon2id.


def _normalised(password: str) -> bytes:
    """Keyboards encode the same accented letter in different ways (NIST SP 800-63B, 5.1.1.2)."""
    return unicodedata.normalize("NFKC", password).encode()


def _uses_bcrypt(secret: bytes, scheme: HashScheme) -> bool:
    # bcrypt reads 72 bytes and no more. A longer password gets Argon2id, so that all of it counts.
    return scheme == "bcrypt" and len(secret) < _BCRYPT_BYTES


def _hash(password: str, scheme: HashScheme) -> str:
    secret = _normalised(password)
    if _uses_bcrypt(secret, scheme):
        return bcrypt.hashpw(secret, bcrypt.gensalt(_BCRYPT_COST)).decode()
    return _ARGON2.hash(secret)


def _verify(password: str, stored: str) -> bool:
    secret = _normalised(password)
    if stored.startswith("$2"):
        return bcrypt.checkpw(secret[:_BCRYPT_BYTES], stored.encode())
    try:
        return _ARGON2.verify(stored, secret)
    except argon2.exceptions.VerifyMismatchError:
        return False


def is_outdated(password: Password, stored: str, scheme: HashScheme) -> bool:
    if _uses_bcrypt(_normalised(password), scheme):
        return not stored.startswith(f"$2b${_BCRYPT_COST}$")
    return not stored.startswith("$argon2id$") or _ARGON2.check_needs_rehash(stored)


class PasswordHasher:
    def __init__(self) -> None:
        threads = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._executor = ThreadPoolExecutor(threads, "hashing")
        self._capacity = threads * _QUEUED_PER_THREAD
        self._decoys: dict[HashScheme, str] = {}
        self.waiting = 0

    async def hash(self, password: Password, scheme: HashScheme) -> str:
        return await self._run(lambda: _hash(password, scheme))

    async def verify(self, password: Password, stored: str | None, scheme: HashScheme) -> bool:
        """Without a stored hash it does the same work, so that the time taken does not tell."""
        if stored is not None:
            return await self._run(lambda: _verify(password, stored))
        if decoy := self._decoys.get(scheme):
            await self._run(lambda: _verify(password, decoy))
        else:
            self._decoys[scheme] = await self.hash(Password(secrets.token_hex(16)), scheme)
        return False

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)

    async def _run(self, work: Callable[[], T]) -> T:
        if self.waiting >= self._capacity:
            raise Unavailable("The server is too busy to check passwords. Try again shortly.")
        self.waiting += 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._executor, work)
        finally:
            self.waiting -= 1

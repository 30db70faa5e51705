"""Encryption at rest under the master key."""

import os
from collections.abc import Sequence

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCMSIV
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

_KEY_ID_BYTES = 4
_NONCE_BYTES = 12


class UnsealError(Exception):
    """The value was sealed under another key or for another purpose, or has been altered."""


def _derive(master_key: str, purpose: str) -> bytes:
    return HKDF(SHA256(), length=32, salt=None, info=f"gatelatch {purpose}".encode()).derive(master_key.encode())


class Keyring:
    """Seals under the first master key, and opens what any of them sealed.

    A sealed value is the key id, a nonce, then AES-GCM-SIV ciphertext. That mode stays safe over the
    billions of messages that one key may seal with random nonces.
    """

    def __init__(self, master_keys: Sequence[str]) -> None:
        self._master_keys = master_keys
        self._ciphers = {
            _derive(key, "key id")[:_KEY_ID_BYTES]: AESGCMSIV(_derive(key, "sealing")) for key in master_keys
        }
        self._current_id = next(iter(self._ciphers))

    def seal(self, plain: bytes, purpose: str) -> bytes:
        nonce = os.urandom(_NONCE_BYTES)
        return self._current_id + nonce + self._ciphers[self._current_id].encrypt(nonce, plain, purpose.encode())

    def unseal(self, sealed: bytes, purpose: str) -> bytes:
        key_id, rest = sealed[:_KEY_ID_BYTES], sealed[_KEY_ID_BYTES:]
        try:
            return self._ciphers[key_id].decrypt(rest[:_NONCE_BYTES], rest[_NONCE_BYTES:], purpose.encode())
        except (KeyError, InvalidTag, ValueError):
            raise UnsealError(purpose) from None

    def derive(self, purpose: str) -> list[bytes]:
        """One secret for each master key, the current one first."""
        return [_derive(key, purpose) for key in self._master_keys]

"""Encryption at rest under the master key."""

import hashlib
import os
from collections.abc import Sequence

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCMSIV
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

KEY_ID_BYTES = 4
_PURPOSE_BYTES = 16
_NONCE_BYTES = 12


class UnsealError(Exception):
    """The value was sealed under another key or for another purpose, or has been altered."""


def _derive(master_key: str, purpose: str) -> bytes:
    return HKDF(SHA256(), length=32, salt=None, info=f"gatelatch {purpose}".encode()).derive(master_key.encode())


def _digest(purpose: str) -> bytes:
    return hashlib.sha256(purpose.encode()).digest()[:_PURPOSE_BYTES]


class Keyring:
    """Seals under the first master key, and opens what any of them sealed.

    A sealed value is the key id, a digest of its purpose, a nonce, then AES-GCM-SIV ciphertext with that digest
    as the associated data. That mode stays safe over the billions of messages that one key may seal with random nonces.
    """

    def __init__(self, master_keys: Sequence[str]) -> None:
        self._master_keys = master_keys
        self._ciphers = {
            _derive(key, "key id")[:KEY_ID_BYTES]: AESGCMSIV(_derive(key, "sealing")) for key in master_keys
        }
        # The current one first.
        self.key_ids = tuple(self._ciphers)

    def seal(self, plain: bytes, purpose: str) -> bytes:
        return self._encrypt(plain, _digest(purpose))

    def unseal(self, sealed: bytes, purpose: str) -> bytes:
        plain, purpose_digest = self._decrypt(sealed)
        if purpose_digest != _digest(purpose):
            raise UnsealError(purpose)
        return plain

    def reseal(self, sealed: bytes) -> bytes:
        """The same value for the same purpose, under the current key."""
        return self._encrypt(*self._decrypt(sealed))

    def _encrypt(self, plain: bytes, purpose_digest: bytes) -> bytes:
        key_id, nonce = self.key_ids[0], os.urandom(_NONCE_BYTES)
        return key_id + purpose_digest + nonce + self._ciphers[key_id].encrypt(nonce, plain, purpose_digest)

    def _decrypt(self, sealed: bytes) -> tuple[bytes, bytes]:
        nonce_at = KEY_ID_BYTES + _PURPOSE_BYTES
        key_id, purpose_digest, rest = sealed[:KEY_ID_BYTES], sealed[KEY_ID_BYTES:nonce_at], sealed[nonce_at:]
        try:
            plain = self._ciphers[key_id].decrypt(rest[:_NONCE_BYTES], rest[_NONCE_BYTES:], purpose_digest)
        except (KeyError, InvalidTag, ValueError):
            raise UnsealError from None
        return plain, purpose_digest

    def derive(self, purpose: str) -> list[bytes]:
        """One secret for each master key, the current one first."""
        return [_derive(key, purpose) for key in self._master_keys]

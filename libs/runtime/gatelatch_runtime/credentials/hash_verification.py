"""Verifying a password against a stored hash, be it our own or an imported one."""

import hashlib
import hmac
import unicodedata

import bcrypt
from argon2.low_level import Type, hash_secret_raw
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from gatelatch_contracts.hash_schemes import Argon2, Bcrypt, FirebaseScrypt, Pbkdf2, Scheme, Scrypt

BCRYPT_BYTES = 72


def normalised(password: str) -> bytes:
    """Keyboards encode the same accented letter in different ways (NIST SP 800-63B, 5.1.1.2)."""
    return unicodedata.normalize("NFKC", password).encode()


def verify_password(password: str, stored: Scheme) -> bool:
    """Each comparison is constant-time."""
    return any(_matches(secret, stored) for secret in _spellings(password, stored))


def _spellings(password: str, stored: Scheme) -> list[bytes]:
    if isinstance(stored, Bcrypt | Argon2):
        # Ours are of the normalised password and other systems' of the typed one, and the hashes look alike.
        return list(dict.fromkeys((normalised(password), password.encode())))
    return [normalised(password) if isinstance(stored, Scrypt) and stored.nfkc else password.encode()]


def _matches(secret: bytes, stored: Scheme) -> bool:
    if isinstance(stored, Bcrypt):
        secret = hashlib.sha256(secret).hexdigest().encode() if stored.sha256_first else secret
        return bcrypt.checkpw(secret[:BCRYPT_BYTES], stored.text.encode())
    return hmac.compare_digest(_derived(secret, stored), stored.key)


def _derived(secret: bytes, stored: Argon2 | Pbkdf2 | Scrypt | FirebaseScrypt) -> bytes:
    length = len(stored.key)
    match stored:
        case Argon2():
            costs = stored.time_cost, stored.memory_kib, stored.parallelism
            return hash_secret_raw(secret, stored.salt, *costs, length, Type[stored.kind.upper()], stored.version)
        case Pbkdf2():
            return hashlib.pbkdf2_hmac(stored.digest, secret, stored.salt, stored.iterations, length)
        case Scrypt():
            return _scrypt(secret, stored, length)
        case FirebaseScrypt():
            cipher = Cipher(algorithms.AES256(_scrypt(secret, stored, 32)), modes.CTR(bytes(16)))
            return cipher.encryptor().update(stored.signer_key)


def _scrypt(secret: bytes, stored: Scrypt | FirebaseScrypt, length: int) -> bytes:
    room = stored.memory_bytes + 2**20  # OpenSSL's default is 32 MiB, and it needs a little more than the table.
    return hashlib.scrypt(secret, salt=stored.salt, n=stored.n, r=stored.r, p=stored.p, maxmem=room, dklen=length)

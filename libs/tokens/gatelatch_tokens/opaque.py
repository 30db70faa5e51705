"""Random secrets, and the digests that are stored in their place."""

import hashlib
import hmac
import secrets


def new_token() -> str:
    return secrets.token_urlsafe(32)


def new_code(length: int) -> str:
    return f"{secrets.randbelow(10**length):0{length}d}"


def token_digest(token: str) -> bytes:
    """For long random tokens only: a short code would be found again by trying them all."""
    return hashlib.sha256(token.encode()).digest()


def keyed_digest(key: bytes, *parts: object) -> bytes:
    """For what can be guessed, such as codes and addresses. No part may contain NUL."""
    return hmac.digest(key, "\0".join(map(str, parts)).encode(), "sha256")

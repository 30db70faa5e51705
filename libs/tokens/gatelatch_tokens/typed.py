"""JWTs that name their use, so that one kind never passes for another."""

import hmac
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import jwt
import msgspec
from jwt.algorithms import get_default_algorithms
from jwt.utils import base64url_decode, base64url_encode

from gatelatch_tokens.errors import TokenError, TokenExpiredError

Claims = dict[str, Any]

ACCESS = "access"
_ALGORITHMS = get_default_algorithms()


@lru_cache(1024)
def _header(algorithm: str, key_id: str | None) -> bytes:
    return base64url_encode(
        msgspec.json.encode({"alg": algorithm, **({"kid": key_id} if key_id else {}), "typ": "JWT"})
    )


def sign(use: str, claims: Mapping[str, Any], key: Any, algorithm: str, key_id: str | None = None) -> str:
    """By PyJWT's algorithms. `jwt.encode` would check the key anew each time, which takes longer than signing."""
    signed = _header(algorithm, key_id) + b"." + base64url_encode(msgspec.json.encode({**claims, "token_use": use}))
    return (signed + b"." + base64url_encode(_ALGORITHMS[algorithm].sign(signed, key))).decode()


def verify(use: str, token: str, key: Any, algorithm: str, *, allow_expired: bool = False) -> Claims:
    """Check signature, use and expiry. The algorithm is the key's, whatever the token says."""
    try:
        claims = jwt.decode(
            token,
            key,
            [algorithm],
            # `iat` is for information: checking it would refuse fresh tokens on a host whose clock is behind.
            options={
                "require": ["exp"],
                "verify_aud": False,
                "verify_iat": False,
                "verify_exp": not allow_expired,
            },
        )
    except jwt.ExpiredSignatureError:
        raise TokenExpiredError("the token has expired") from None
    except (jwt.PyJWTError, ValueError, RecursionError) as error:
        raise TokenError("the token is malformed or its signature is wrong") from error
    if claims.get("token_use") != use:
        raise TokenError(f"the token is not for {use}")
    return claims


def key_id_of(token: str) -> str | None:
    try:
        key_id: str | None = jwt.get_unverified_header(token).get("kid")
    except (jwt.PyJWTError, ValueError, RecursionError) as error:
        raise TokenError("the token is malformed") from error
    return key_id


class SecretSigner:
    """Signs tokens that only their issuer reads, with a key that is never published."""

    def __init__(self, secret: bytes) -> None:
        self._secret = secret

    def sign(self, use: str, claims: Mapping[str, Any]) -> str:
        return sign(use, claims, self._secret, "HS256")

    def verify(self, use: str, token: str, *, allow_expired: bool = False) -> Claims:
        return verify(use, token, self._secret, "HS256", allow_expired=allow_expired)


class PrivateSigner(SecretSigner):
    """For a secret that no one else has. A token then has one spelling, and need not be parsed before it is trusted."""

    def read(self, use: str, token: str) -> Claims:
        """It leaves the expiry to the caller."""
        signed, _, signature = token.encode().rpartition(b".")
        if not hmac.compare_digest(signature, base64url_encode(_ALGORITHMS["HS256"].sign(signed, self._secret))):
            raise TokenError("the token is malformed or its signature is wrong")
        claims: Claims = msgspec.json.decode(base64url_decode(signed.partition(b".")[2]))
        if claims["token_use"] != use:
            raise TokenError(f"the token is not for {use}")
        return claims

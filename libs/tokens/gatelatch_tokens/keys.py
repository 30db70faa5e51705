"""Key pairs whose public halves are published as JWKS."""

import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from jwt import get_algorithm_by_name

from gatelatch_tokens import typed
from gatelatch_tokens.errors import TokenError, TokenExpiredError

Algorithm = Literal["ES256", "RS256"]
ALGORITHMS: tuple[Algorithm, ...] = ("ES256", "RS256")


@dataclass(frozen=True)
class SigningKey:
    id: str
    algorithm: Algorithm
    private: ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey

    @classmethod
    def generate(cls, algorithm: Algorithm) -> Self:
        if algorithm == "ES256":
            return cls(secrets.token_hex(8), algorithm, ec.generate_private_key(ec.SECP256R1()))
        return cls(secrets.token_hex(8), algorithm, rsa.generate_private_key(65537, 2048))

    @classmethod
    def from_der(cls, key_id: str, algorithm: Algorithm, der: bytes) -> Self:
        # We made the key and stored it authenticated, so the slow check of its primes adds nothing.
        private = serialization.load_der_private_key(der, None, unsafe_skip_rsa_key_validation=True)
        assert isinstance(private, ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey)
        return cls(key_id, algorithm, private)

    def to_der(self) -> bytes:
        return self.private.private_bytes(
            serialization.Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )

    def public_jwk(self) -> dict[str, Any]:
        jwk = get_algorithm_by_name(self.algorithm).to_jwk(self.private.public_key(), as_dict=True)
        jwk.pop("key_ops", None)  # RFC 7517 advises against giving both this and `use`.
        return {**jwk, "kid": self.id, "alg": self.algorithm, "use": "sig"}


class KeySet:
    """Signs with the last of `keys` for an algorithm. It also publishes those that are `verify_only`.

    A `retired` key is not published, and its tokens count as expired whatever they claim: their holders refresh.
    """

    def __init__(
        self, keys: Iterable[SigningKey], verify_only: Iterable[SigningKey] = (), retired: Iterable[SigningKey] = ()
    ) -> None:
        self._published = {key.id: key for key in keys}
        self._signing = {key.algorithm: key for key in self._published.values()}
        self._published |= {key.id: key for key in verify_only}
        self._by_id = self._published | {key.id: key for key in retired}

    def __contains__(self, key_id: str) -> bool:
        return key_id in self._by_id

    def sign(self, use: str, claims: Mapping[str, Any], algorithm: Algorithm) -> str:
        key = self._signing[algorithm]
        return typed.sign(use, claims, key.private, algorithm, key.id)

    def verify(self, use: str, token: str, *, allow_expired: bool = False) -> typed.Claims:
        key = self._by_id.get(typed.key_id_of(token) or "")
        if key is None:
            raise TokenError("the token was signed with an unknown key")
        claims = typed.verify(use, token, key.private.public_key(), key.algorithm, allow_expired=allow_expired)
        if key.id in self._published:
            return claims
        if not allow_expired:
            raise TokenExpiredError("the token's key has been retired")
        return {**claims, "exp": 0}

    def jwks(self) -> dict[str, Any]:
        return {"keys": [key.public_jwk() for key in self._published.values()]}

"""Checking a project's access tokens outside Gatelatch."""

import asyncio
import logging
from collections.abc import Coroutine
from typing import Any

import aiohttp
import msgspec

from gatelatch_tokens import typed
from gatelatch_tokens.claims import AccessClaims
from gatelatch_tokens.errors import TokenError
from gatelatch_tokens.keys import ALGORITHMS
from gatelatch_tokens.remote_keys import KeySource, RemoteKeys

_TIMEOUT = aiohttp.ClientTimeout(total=5)
_log = logging.getLogger("gatelatch_tokens")


class Verifier:
    """Make one for each project and keep it, since it holds the keys.

    `issuer` is `<public url>/projects/<id>`. With `jwt_secret`, the REST API's HS256 tokens pass too.
    """

    def __init__(
        self, issuer: str, *, audience: str | None = None, jwt_secret: str | None = None, jwks_url: str | None = None
    ) -> None:
        if not issuer.startswith(("https://", "http://")):
            raise ValueError("the issuer must be a URL: <public url>/projects/<project id>")
        self._issuer = issuer.rstrip("/")
        self._audience = audience
        self._secret = typed.SecretSigner(jwt_secret.encode()) if jwt_secret else None
        self._jwks_url = jwks_url or f"{self._issuer}/.well-known/jwks.json"
        self._keys = RemoteKeys()
        self._source = KeySource(self._fetch, self._spawn, self._report_failure)
        self._renewals: set[asyncio.Task[None]] = set()

    async def verify(self, token: str) -> AccessClaims:
        """Raises TokenError for a bad token, and KeysUnavailableError if it cannot be judged now."""
        claims = await self._signed_claims(token)
        if claims.get("iss") != self._issuer:
            raise TokenError("the token is from another issuer")
        audiences = claims["aud"] if isinstance(claims.get("aud"), list) else [claims.get("aud")]
        if self._audience is not None and self._audience not in audiences:
            raise TokenError("the token is for another audience")
        try:
            return msgspec.convert({**claims, "raw": claims}, AccessClaims)
        except msgspec.ValidationError as error:
            raise TokenError("the token does not have the claims of a session") from error

    async def verify_header(self, authorization: str | None) -> AccessClaims:
        """Like `verify`, for the value of an `Authorization` header."""
        match (authorization or "").split():
            case [scheme, token] if scheme.lower() == "bearer":
                return await self.verify(token)
        raise TokenError("there is no bearer token")

    async def _signed_claims(self, token: str) -> typed.Claims:
        key_id = typed.key_id_of(token)
        if key_id is None:
            if self._secret is None:
                raise TokenError("the token names no key, and the verifier has no jwt_secret")
            return self._secret.verify(typed.ACCESS, token)
        key = await self._keys.find(key_id, self._source)
        if key is None or key.algorithm_name not in ALGORITHMS:
            raise TokenError("the token was signed with an unknown key")
        return typed.verify(typed.ACCESS, token, key.key, key.algorithm_name)

    async def _fetch(self) -> bytes:
        # Fetches are rare, so no session is kept and the app has nothing to close.
        async with aiohttp.request(
            "GET", self._jwks_url, allow_redirects=False, raise_for_status=True, timeout=_TIMEOUT
        ) as response:
            return await response.read()

    def _spawn(self, renewal: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(renewal)
        self._renewals.add(task)
        task.add_done_callback(self._renewals.discard)

    def _report_failure(self, error: Exception) -> None:
        _log.warning("the keys of %s cannot be fetched: %s %s", self._issuer, type(error).__name__, error)

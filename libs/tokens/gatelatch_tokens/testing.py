"""Access tokens for an app's own tests, with no server and no network."""

import secrets
import time
from collections.abc import Sequence
from typing import Any, Literal
from uuid import UUID, uuid4

import msgspec

from gatelatch_tokens import typed
from gatelatch_tokens.keys import KeySet, SigningKey
from gatelatch_tokens.verifier import Verifier

__all__ = ["FakeIssuer"]


class _OfflineVerifier(Verifier):
    def __init__(self, issuer: str, keys: KeySet) -> None:
        super().__init__(issuer)
        self._jwks = msgspec.json.encode(keys.jwks())

    async def _fetch(self) -> bytes:
        return self._jwks


class FakeIssuer:
    """Stands in for a project. Its key is new each time, so its tokens pass its own `verifier` and no other."""

    def __init__(self) -> None:
        self._project_id = str(uuid4())
        self._issuer = f"https://gatelatch.invalid/projects/{self._project_id}"
        self._keys = KeySet([SigningKey.generate("ES256")])
        self.verifier: Verifier = _OfflineVerifier(self._issuer, self._keys)

    def token(
        self,
        *,
        user_id: UUID | str | None = None,
        guest: bool = False,
        email: str | None = None,
        roles: Sequence[str] = ("user",),
        aal: Literal["aal1", "aal2"] = "aal1",
        expires_in: int = 900,
        **claims: Any,
    ) -> str:
        """By default, of a new member with a verified address. Other keywords set claims by their name in the token."""
        if isinstance(roles, str):
            raise TypeError(f"`roles` is a list, such as [{roles!r}]")
        user, now = UUID(str(user_id)) if user_id else uuid4(), int(time.time())
        if email is None:
            email = "" if guest else f"user-{user.hex[-12:]}@example.com"
        methods = ["anonymous" if guest else "password", *(["totp"] if aal == "aal2" else [])]
        usual = {
            "iss": self._issuer,
            "sub": str(user),
            "pid": self._project_id,
            "sid": str(uuid4()),
            "anon": f"anon_{user.hex}",
            "is_anonymous": guest,
            "email": email,
            "email_verified": bool(email),
            "roles": list(roles),
            "aal": aal,
            "amr": methods,
            "iat": now,
            "exp": now + expires_in,
            "jti": secrets.token_hex(8),
        }
        return self._keys.sign(typed.ACCESS, usual | claims, "ES256")

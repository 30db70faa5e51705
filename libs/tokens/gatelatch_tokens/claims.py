"""What an access token says about its user."""

from typing import Any, Literal
from uuid import UUID

from msgspec import Struct, field

from gatelatch_tokens.errors import InsufficientAalError


class AccessClaims(Struct, frozen=True, kw_only=True):
    user_id: UUID = field(name="sub")
    session_id: UUID = field(name="sid")
    email: str = ""
    email_verified: bool = False
    is_anonymous: bool = False
    roles: tuple[str, ...] = ()
    aal: Literal["aal1", "aal2"]
    amr: tuple[str, ...] = ()
    expires_at: int = field(name="exp")
    raw: dict[str, Any] = {}


def require_aal2(claims: AccessClaims) -> AccessClaims:
    """Give the claims back if their session has passed a second factor."""
    if claims.aal != "aal2":
        raise InsufficientAalError("this needs a session that has passed a second factor")
    return claims

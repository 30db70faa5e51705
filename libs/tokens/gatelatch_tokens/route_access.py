"""Who may use a route, and the HTTP answer for those who may not. The framework modules share it."""

from collections.abc import Callable
from typing import NamedTuple

from gatelatch_tokens.claims import AccessClaims, require_aal2
from gatelatch_tokens.errors import InsufficientAalError, KeysUnavailableError, TokenError
from gatelatch_tokens.remote_keys import PAUSE_SECONDS
from gatelatch_tokens.verifier import Verifier

# Makes the framework's exception from a status, a message and headers.
HttpError = Callable[[int, str, dict[str, str]], Exception]


async def authenticate(verifier: Verifier, authorization: str | None, http_error: HttpError) -> AccessClaims:
    """The claims of the header's token. Raises 401 for a missing or bad one, and 503 if it cannot be judged now."""
    try:
        return await verifier.verify_header(authorization)
    except TokenError as error:
        # RFC 6750 names an error only when the request had credentials.
        challenge = 'Bearer error="invalid_token"' if authorization else "Bearer"
        raise http_error(401, str(error), {"WWW-Authenticate": challenge}) from error
    except KeysUnavailableError as error:
        raise http_error(503, str(error), {"Retry-After": str(PAUSE_SECONDS)}) from error


class Requirement(NamedTuple):
    member: bool = False
    aal2: bool = False
    role: str | None = None

    def check(self, claims: AccessClaims, http_error: HttpError) -> AccessClaims:
        """Give the claims back if they meet it. Raises 403 otherwise."""
        if self.member and claims.is_anonymous:
            raise http_error(403, "this needs a user who is not a guest", {})
        if self.role is not None and self.role not in claims.roles:
            raise http_error(403, f"this needs the role {self.role}", {})
        try:
            return require_aal2(claims) if self.aal2 else claims
        except InsufficientAalError as error:
            raise http_error(403, str(error), {}) from error

"""Protecting Litestar routes. Only this module needs Litestar."""

from typing import Any, Self

from litestar.connection import ASGIConnection
from litestar.exceptions import HTTPException
from litestar.handlers import BaseRouteHandler
from litestar.types import Guard

from gatelatch_tokens.claims import AccessClaims
from gatelatch_tokens.route_access import Requirement, authenticate
from gatelatch_tokens.verifier import Verifier

__all__ = ["UserGuard"]

_Connection = ASGIConnection[Any, Any, Any, Any]


def _http_error(status: int, message: str, headers: dict[str, str]) -> HTTPException:
    return HTTPException(status_code=status, detail=message, headers=headers)


class UserGuard:
    """A guard that puts the caller's `AccessClaims` in `request.auth`, or answers 401 or 503."""

    def __init__(self, verifier: Verifier) -> None:
        self.verifier = verifier

    async def __call__(self, connection: _Connection, _: BaseRouteHandler, /) -> None:
        await self._authenticate(connection)

    def require(self, *, member: bool = False, aal2: bool = False, role: str | None = None) -> Guard:
        """A guard that does the same, and also answers 403."""
        requirement = Requirement(member, aal2, role)

        async def guard(connection: _Connection, _: BaseRouteHandler) -> None:
            requirement.check(await self._authenticate(connection), _http_error)

        return guard

    def __deepcopy__(self, _: object, /) -> Self:
        # Litestar copies a router with its guards. A copy would fetch its own keys, and miss a test's verifier.
        return self

    async def _authenticate(self, connection: _Connection) -> AccessClaims:
        claims = await authenticate(self.verifier, connection.headers.get("Authorization"), _http_error)
        connection.scope["auth"] = claims
        return claims

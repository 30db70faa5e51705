"""Protecting FastAPI routes. Only this module needs FastAPI."""

from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import Depends, HTTPException
from fastapi.openapi.models import HTTPBearer
from fastapi.requests import HTTPConnection
from fastapi.security.base import SecurityBase

from gatelatch_tokens.claims import AccessClaims
from gatelatch_tokens.route_access import Requirement, authenticate
from gatelatch_tokens.verifier import Verifier

__all__ = ["CurrentUser"]


class CurrentUser(SecurityBase):
    """A dependency that gives the caller's `AccessClaims`, or answers 401 or 503."""

    scheme_name = "Gatelatch"
    model = HTTPBearer(bearerFormat="JWT")

    def __init__(self, verifier: Verifier) -> None:
        self.verifier = verifier

    async def __call__(self, connection: HTTPConnection) -> AccessClaims:
        return await authenticate(self.verifier, connection.headers.get("Authorization"), HTTPException)

    def require(
        self, *, member: bool = False, aal2: bool = False, role: str | None = None
    ) -> Callable[[AccessClaims], Awaitable[AccessClaims]]:
        """A dependency that also answers 403. It builds on this one, so an override of this one reaches it."""
        requirement = Requirement(member, aal2, role)

        async def permitted_user(claims: Annotated[AccessClaims, Depends(self)]) -> AccessClaims:
            return requirement.check(claims, HTTPException)

        return permitted_user

"""Telling PostgreSQL's row-level security who the user is."""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import TYPE_CHECKING, Any

from gatelatch_tokens.claims import AccessClaims

if TYPE_CHECKING:
    from asyncpg import Connection
    from asyncpg.pool import PoolConnectionProxy

_SET_FOR_THIS_TRANSACTION = """
    SELECT set_config('ayb.user_id', $1, true), set_config('ayb.user_email', $2, true), set_config('ayb.aal', $3, true)
"""


@asynccontextmanager
async def user_transaction(
    connection: Connection[Any] | PoolConnectionProxy[Any], claims: AccessClaims
) -> AsyncIterator[None]:
    """A transaction in which `ayb.user_id`, `ayb.user_email` and `ayb.aal` describe this user."""
    if connection.is_in_transaction():
        # It would be a savepoint, and the values would outlast it until the outer transaction ends.
        raise RuntimeError("user_transaction must be the outermost transaction: open others inside it")
    # Anyone can sign up with someone else's address, so a policy sees it only once it is proven.
    email = claims.email if claims.email_verified else ""
    async with connection.transaction():
        await connection.execute(_SET_FOR_THIS_TRANSACTION, str(claims.user_id), email, claims.aal)
        yield

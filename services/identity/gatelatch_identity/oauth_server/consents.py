from datetime import datetime
from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.errors import NotFound
from gatelatch_identity.projects.audit import record
from gatelatch_identity.projects.context import Context


class Consent(Struct, frozen=True):
    """An OAuth client that the user has allowed, with its scopes."""

    client_id: str
    client_name: str
    scopes: list[str]
    created_at: datetime


async def consents_of(ctx: Context, user_id: UUID) -> list[Consent]:
    rows = await ctx.db.rows(
        """SELECT client_id, name, c.scopes, c.created_at FROM oauth_consents c
           JOIN oauth_clients ON id = client_id WHERE user_id = $1 ORDER BY c.created_at""",
        user_id,
    )
    return [Consent(*row) for row in rows]


async def withdraw_consent(ctx: Context, user_id: UUID, client_id: str) -> None:
    """The client's tokens for this user go with it."""
    if not await ctx.db.execute("DELETE FROM oauth_consents WHERE user_id = $1 AND client_id = $2", user_id, client_id):
        raise NotFound("The user has given this client no consent.")
    await record(ctx, ctx.db, "consent.withdrawn", user_id, client_id=client_id)

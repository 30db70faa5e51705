"""Recovery is final: afterwards, nothing that anyone held before opens or moves the account."""

from collections.abc import Collection
from datetime import datetime
from typing import Annotated
from uuid import UUID

from msgspec import Meta

from gatelatch_identity.lifecycle.address_history import end_ways_back
from gatelatch_identity.lifecycle.changes import update_user
from gatelatch_identity.lifecycle.revocation import revoke_other_sessions
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.credentials import Credential, Kind, of_kind, ways_in
from gatelatch_identity.users.records import User
from gatelatch_runtime.database.queries import Transaction

# For a request's field: the id of a credential that a reset can remove, or that up to a colon.
RemovableIds = Annotated[
    list[Annotated[str, Meta(pattern=r"^(phone|backup_codes|(social|passkey)(:.+)?)\Z")]], Meta(max_length=200)
]


async def recover(
    ctx: Context,
    tx: Transaction,
    user: User,
    reason: str = "credentials_changed",
    since: datetime | None = None,
    *,
    keep: UUID | None = None,
) -> User:
    """End every session, grant, link, code and waiting sign-in, and the way back of every later address.

    `since` is when the account got the address that recovers it. By default that is its present one.
    `keep` is a session of the user's that came with the proof, and stays.
    """
    # With no address, what the account has kept ranks in its place.
    present = of_kind(user, Kind.EMAIL, Kind.PHONE) or sorted(ways_in(user), key=lambda one: one.since)
    if since := since or (present[0].since if present else None):
        await end_ways_back(tx, user, later_than=since)
    await revoke_other_sessions(ctx, tx, reason, user.id, keep)
    await tx.execute("DELETE FROM oauth_consents WHERE user_id = $1", user.id)
    await tx.execute("DELETE FROM factors WHERE user_id = $1 AND NOT confirmed", user.id)
    return await update_user(
        ctx,
        tx,
        user,
        credentials_epoch=user.credentials_epoch + 1,
        challenges_valid_from=await tx.value("SELECT now()"),
        pending_email=None,
        known_networks=[],
    )


def removable_at_reset(user: User) -> list[Credential]:
    """A mailbox alone removes no second factor, and nothing from an account that has not confirmed it."""
    return of_kind(user, Kind.PHONE, Kind.SOCIAL, Kind.PASSKEY, Kind.BACKUP_CODES) if user.email_is_trusted else []


def named(credentials: list[Credential], names: Collection[str]) -> list[Credential]:
    """A name is a credential's id, or that up to a colon: `social:google` and `social` name several."""
    return [one for one in credentials if any(f"{one.id}:".startswith(f"{name}:") for name in names)]

"""The sessions of one family end together at a sign-out."""

from uuid import UUID

from gatelatch_identity.lifecycle.revocation import SAME_SIGN_IN
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.model import Session


async def join_family(ctx: Context, new: Session, earlier: Session) -> None:
    """For a new session that takes the earlier one's place. Another user's stays apart."""
    await ctx.db.execute(
        """UPDATE sessions SET family = coalesce(earlier.family, earlier.id) FROM sessions AS earlier
           WHERE sessions.id = $1 AND earlier.id = $2 AND earlier.user_id = sessions.user_id""",
        new.id,
        earlier.id,
    )


async def is_same_sign_in(ctx: Context, session: Session, other_id: UUID) -> bool:
    return bool(await ctx.db.value(f"SELECT true FROM sessions WHERE id = $2 AND {SAME_SIGN_IN}", session.id, other_id))

"""The sessions of one family end together at a sign-out."""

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

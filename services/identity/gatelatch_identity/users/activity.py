import time

from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.records import User


def last_seen_precision(ctx: Context) -> float:
    """In seconds. Recording every request would turn each read into a write."""
    return min(300, ctx.settings.anonymous_retention / 4)


async def note_activity(ctx: Context, user: User) -> None:
    if time.time() - user.last_seen_at.timestamp() > last_seen_precision(ctx):
        await ctx.db.execute("UPDATE users SET last_seen_at = now() WHERE id = $1", user.id)

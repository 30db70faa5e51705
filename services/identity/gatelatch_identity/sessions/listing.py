from uuid import UUID

from gatelatch_contracts.messages.users import UserSession
from gatelatch_identity.projects.context import Context


async def sessions_of(ctx: Context, user_id: UUID, current_id: UUID | None = None) -> list[UserSession]:
    rows = await ctx.db.rows(
        """SELECT id, user_agent, ip, created_at, coalesce(rotations[1], created_at) AS last_active_at,
                  id IS NOT DISTINCT FROM $2
           FROM sessions WHERE user_id = $1 AND expires_at > now() ORDER BY last_active_at DESC LIMIT 1000""",
        user_id,
        current_id,
    )
    return [UserSession(*row) for row in rows]

from uuid import UUID

from gatelatch_contracts.messages.users import UserSession
from gatelatch_contracts.security_profiles import MAX_SESSIONS
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.limits import ACTIVE_AT, why_ended
from gatelatch_identity.users.records import User, find_user


async def sessions_by_user_id(ctx: Context, user_id: UUID) -> list[UserSession]:
    user = await find_user(ctx.db, "id", user_id)
    return await sessions_of(ctx, user) if user else []


async def sessions_of(ctx: Context, user: User, current_id: UUID | None = None) -> list[UserSession]:
    rows = await ctx.db.rows(
        f"""SELECT aal, signed_in_at, id, user_agent, ip, created_at, {ACTIVE_AT} AS active_at,
                   id IS NOT DISTINCT FROM $2
            FROM sessions WHERE user_id = $1 AND expires_at > now() ORDER BY active_at DESC LIMIT {MAX_SESSIONS}""",
        user.id,
        current_id,
    )
    return [
        UserSession(*row[2:])
        for row in rows
        if not why_ended(ctx.settings, user, row["aal"], row["signed_in_at"], row["active_at"])
    ]

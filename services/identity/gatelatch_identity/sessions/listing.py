from contextlib import suppress
from uuid import UUID

from gatelatch_contracts.errors import InvalidToken
from gatelatch_contracts.messages.users import UserSession
from gatelatch_contracts.security_profiles import MAX_SESSIONS
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.limits import ACTIVE_AT, check_within_limits
from gatelatch_identity.users.records import find_user


async def sessions_of(ctx: Context, user_id: UUID, current_id: UUID | None = None) -> list[UserSession]:
    user = await find_user(ctx.db, "id", user_id)
    if user is None:
        return []
    rows = await ctx.db.rows(
        f"""SELECT aal, signed_in_at, id, user_agent, ip, created_at, {ACTIVE_AT} AS active_at,
                   id IS NOT DISTINCT FROM $2
            FROM sessions WHERE user_id = $1 AND expires_at > now() ORDER BY active_at DESC LIMIT {MAX_SESSIONS}""",
        user_id,
        current_id,
    )
    live = []
    for row in rows:
        with suppress(InvalidToken):
            check_within_limits(ctx.settings, user, row["aal"], row["signed_in_at"], row["active_at"])
            live.append(UserSession(*row[2:]))
    return live

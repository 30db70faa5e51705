from typing import Annotated

from litestar import Router, delete, get
from litestar.params import FromPath, QueryParameter

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.messages.users import UserSession
from gatelatch_contracts.values import parse_uuid
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.sessions.ending import end_other_sessions, end_own_session
from gatelatch_identity.sessions.listing import sessions_of


@get("/")
async def list_sessions(request: IdentityRequest) -> list[UserSession]:
    """The user's live sessions."""
    ctx, session = await request.signed_in()
    return await sessions_of(ctx, session.user, session.id)


@delete("/{session_id:str}")
async def revoke_session(request: IdentityRequest, session_id: FromPath[str]) -> None:
    """End one of the user's sessions at once."""
    ctx, session = await request.signed_in()
    await end_own_session(ctx, session, parse_uuid(session_id, "id"))


@delete("/")
async def revoke_other_sessions(
    request: IdentityRequest, all_except_current: Annotated[bool, QueryParameter(description="Must be true.")] = False
) -> None:
    """End every session but this one."""
    ctx, session = await request.signed_in()
    if not all_except_current:
        raise InvalidInput("Add `?all_except_current=true`.", field="all_except_current")
    await end_other_sessions(ctx, session)


router = Router("/sessions", route_handlers=[list_sessions, revoke_session, revoke_other_sessions])

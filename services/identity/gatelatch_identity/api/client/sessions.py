"""Where the user is signed in, and which other apps they have let in."""

from litestar import Router, delete, get
from litestar.params import FromPath
from msgspec import Struct

from gatelatch_contracts.messages.users import UserSession
from gatelatch_contracts.values import parse_uuid
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.oauth_server.consents import Consent, consents_of, withdraw_consent
from gatelatch_identity.sessions.ending import end_other_sessions, end_own_session
from gatelatch_identity.sessions.listing import sessions_of
from gatelatch_runtime.http.app import Data, Success


class Sessions(Struct):
    """The user's live sessions."""

    sessions: list[UserSession]


class Consents(Struct):
    """The OAuth clients that the user has allowed."""

    consents: list[Consent]


@get("/sessions")
async def list_sessions(request: IdentityRequest) -> Data[Sessions]:
    """The user's live sessions, the most recently used first."""
    ctx, session = await request.signed_in()
    return Data(Sessions(await sessions_of(ctx, session.user, session.id)))


@delete("/sessions", status_code=200)
async def revoke_other_sessions(request: IdentityRequest) -> Data[Success]:
    """End every session but this one."""
    await end_other_sessions(*await request.signed_in())
    return Data(Success(True))


@delete("/sessions/{session_id:str}", status_code=200)
async def revoke_session(request: IdentityRequest, session_id: FromPath[str]) -> Data[Success]:
    """End one of the user's sessions at once."""
    await end_own_session(*await request.signed_in(), parse_uuid(session_id, "id"))
    return Data(Success(True))


@get("/consents")
async def list_consents(request: IdentityRequest) -> Data[Consents]:
    """The OAuth clients that the user has allowed."""
    ctx, session = await request.signed_in()
    return Data(Consents(await consents_of(ctx, session.user.id)))


@delete("/consents/{client_id:str}", status_code=200)
async def withdraw(request: IdentityRequest, client_id: FromPath[str]) -> Data[Success]:
    """Withdraw a consent, which revokes the client's tokens for this user."""
    ctx, session = await request.signed_in()
    await withdraw_consent(ctx, session.user.id, client_id)
    return Data(Success(True))


router = Router("/auth", route_handlers=[list_sessions, revoke_other_sessions, revoke_session, list_consents, withdraw])

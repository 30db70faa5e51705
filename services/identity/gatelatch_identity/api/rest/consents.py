from litestar import Router, delete, get
from litestar.params import FromPath

from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.oauth_server.consents import Consent, consents_of, withdraw_consent


@get("/")
async def list_consents(request: IdentityRequest) -> list[Consent]:
    """The OAuth clients that the user has allowed."""
    ctx, session = await request.signed_in()
    return await consents_of(ctx, session.user.id)


@delete("/{client_id:str}")
async def withdraw(request: IdentityRequest, client_id: FromPath[str]) -> None:
    """Withdraw a consent, which revokes the client's tokens for this user."""
    ctx, session = await request.signed_in()
    await withdraw_consent(ctx, session.user.id, client_id)


router = Router("/consents", route_handlers=[list_consents, withdraw])

from gatelatch_contracts.sign_in_methods import SignInMethod, require_enabled
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.issuing import issue_guest_session
from gatelatch_identity.sessions.model import SignedIn


async def sign_in_as_guest(ctx: Context) -> SignedIn:
    require_enabled(ctx.settings, SignInMethod.GUEST)
    return await issue_guest_session(ctx)

from gatelatch_contracts.ways import Way, require
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.issuing import issue_guest_session
from gatelatch_identity.sessions.model import SignedIn


async def sign_in_as_guest(ctx: Context) -> SignedIn:
    require(ctx.settings, Way.GUEST)
    return await issue_guest_session(ctx)

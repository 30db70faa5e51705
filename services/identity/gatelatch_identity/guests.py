from gatelatch_contracts.ways import Way, require
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.door import admit_new_guest
from gatelatch_identity.sessions.model import SignedIn


async def sign_in_as_guest(ctx: Context) -> SignedIn:
    require(ctx.settings, Way.GUEST)
    return await admit_new_guest(ctx)

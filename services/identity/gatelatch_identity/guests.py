from gatelatch_contracts.ways import Way, require
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.door import admit
from gatelatch_identity.sessions.model import Method, SignedIn
from gatelatch_identity.users.records import create_user


async def sign_in_as_guest(ctx: Context) -> SignedIn:
    require(ctx.settings, Way.GUEST)
    async with ctx.db.transaction() as tx:
        guest = await create_user(ctx, tx, is_anonymous=True)
    return await admit(ctx, guest, Method.ANONYMOUS)

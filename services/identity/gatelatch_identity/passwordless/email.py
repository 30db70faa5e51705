from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.sign_in_methods import SignInMethod, require_enabled
from gatelatch_contracts.values import Code, Email
from gatelatch_identity.addresses.challenges import spending_code, spending_link
from gatelatch_identity.addresses.proofs import owner_of_proven_email
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.issuing import issue_session
from gatelatch_identity.sessions.model import Amr, SignedIn
from gatelatch_identity.users.records import User


async def sign_in_by_link(ctx: Context, token: str, signed_in: User | None) -> SignedIn:
    """A guest who brings the link is upgraded, unless the address has an owner."""
    require_enabled(ctx.settings, SignInMethod.MAGIC_LINK)
    async with spending_link(ctx, Purpose.SIGN_IN, token) as link:
        async with ctx.db.transaction() as tx:
            user = await owner_of_proven_email(ctx, tx, link.email, signed_in=signed_in, guest=signed_in)
        return await issue_session(ctx, user, Amr.MAGIC_LINK, link.email)


async def sign_in_by_email_code(ctx: Context, email: Email, code: Code, signed_in: User | None) -> SignedIn:
    """No guest is upgraded here: with a code in hand, the app chooses between signing in and linking."""
    async with spending_code(ctx, Purpose.SIGN_IN, email, code):
        async with ctx.db.transaction() as tx:
            user = await owner_of_proven_email(ctx, tx, email, signed_in=signed_in)
        return await issue_session(ctx, user, Amr.EMAIL_CODE, email)

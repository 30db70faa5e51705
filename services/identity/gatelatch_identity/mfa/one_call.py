"""A password and a mailed sign-in code in one request."""

from msgspec.structs import replace

from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.sign_in_methods import require_for_code
from gatelatch_contracts.values import Code, Email, Password
from gatelatch_identity.addresses.challenges import spending_code
from gatelatch_identity.addresses.proofs import owner_of_proven_email
from gatelatch_identity.mfa.lockout import counted_guess, forgive_misses
from gatelatch_identity.passwords.login import maker_by_password, user_with_password
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.issuing import issue_session, issue_session_after_mfa
from gatelatch_identity.sessions.model import SignedIn
from gatelatch_identity.sessions.pending import PendingSignIn
from gatelatch_identity.users.amr import Amr


async def log_in_with_code(ctx: Context, email: Email, password: Password, code: Code) -> SignedIn:
    """The code is the second factor of a user who enrolled this address. For anyone else it only proves it."""
    require_for_code(ctx.settings, Purpose.SIGN_IN, email)  # Early, so that no guess is counted.
    user = await user_with_password(ctx, email, password)
    async with counted_guess(ctx, user), spending_code(ctx, Purpose.SIGN_IN, email, code) as proof:
        async with ctx.db.transaction() as tx:
            owner = await owner_of_proven_email(ctx, tx, proof, signed_in=maker_by_password(user))
            if not user.factors:
                await forgive_misses(tx, user)
        user = replace(user, email_verified=owner.email_verified)
        pending = PendingSignIn(user, Amr.PASSWORD)
        is_factor = any(address == email for _, address, _ in user.enrolled)
        if is_factor and "email" in pending.usable_factors(ctx.settings):
            await forgive_misses(ctx.db, user)
            return await issue_session_after_mfa(ctx, pending, Amr.EMAIL_FACTOR, pending.aal_with("email"))
        return await issue_session(ctx, user, Amr.PASSWORD, email)

from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.sign_in_methods import require_for_code
from gatelatch_contracts.values import Code, Email, Password
from gatelatch_identity.addresses.challenges import spending_code
from gatelatch_identity.addresses.proofs import owner_of_proven_email
from gatelatch_identity.passwords.policy import hash_new_password
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.issuing import issue_session
from gatelatch_identity.sessions.model import Amr, SignedIn
from gatelatch_identity.users.records import Changes, update_user


async def accept_invite(
    ctx: Context, email: Email, code: Code, password: Password | None, profile: Changes
) -> SignedIn:
    require_for_code(ctx.settings, Purpose.INVITE, email)  # Early, so that the refusal is not about the password.
    password_hash = await hash_new_password(ctx, password) if password else None
    async with spending_code(ctx, Purpose.INVITE, email, code):
        async with ctx.db.transaction() as tx:
            user = await owner_of_proven_email(ctx, tx, email, by="invite", sets_password=bool(password), **profile)
            # Someone who has an account already keeps their profile, and their password if they have one.
            if password_hash and not (user.password_hash or user.factors or user.is_banned):
                user = await update_user(ctx, tx, user, password_hash=password_hash)
        return await issue_session(ctx, user, Amr.EMAIL_CODE, email)

from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.sign_in_methods import SignInMethod, is_enabled, require_enabled, require_for_code
from gatelatch_contracts.values import Code, Email, Password
from gatelatch_identity.addresses.challenges import spending_code
from gatelatch_identity.addresses.proofs import owner_of_proven_email
from gatelatch_identity.lifecycle.changes import update_user
from gatelatch_identity.passwords.guessable import names_in
from gatelatch_identity.passwords.policy import hash_new_password
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.issuing import issue_session
from gatelatch_identity.sessions.model import SignedIn
from gatelatch_identity.users.amr import Amr
from gatelatch_identity.users.records import Changes


async def accept_invite(
    ctx: Context, email: Email, code: Code, password: Password | None, profile: Changes
) -> SignedIn:
    require_for_code(ctx.settings, Purpose.INVITE, email)  # Early, so that the refusal is not about the password.
    password_hash = await hash_new_password(ctx, password, [email, *names_in(profile)]) if password else None
    async with spending_code(ctx, Purpose.INVITE, email, code) as proof:
        async with ctx.db.transaction() as tx:
            user = await owner_of_proven_email(ctx, tx, proof, by="invite", sets_password=bool(password), **profile)
            # Someone who has an account already keeps their profile, and their password if they have one.
            if password_hash and not (user.password_hash or user.factors or user.is_banned):
                user = await update_user(ctx, tx, user, password_hash=password_hash)
            # Where codes sign no one in, only the password that the invite has just set does.
            has_set_password = password_hash is not None and user.password_hash == password_hash
            by_password = has_set_password and not is_enabled(ctx.settings, SignInMethod.EMAIL_CODE)
            if not by_password:
                require_enabled(ctx.settings, SignInMethod.EMAIL_CODE)
        return await issue_session(ctx, user, Amr.PASSWORD if by_password else Amr.EMAIL_CODE, email)

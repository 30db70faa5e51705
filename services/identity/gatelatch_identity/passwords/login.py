from gatelatch_contracts.errors import EmailNotVerified, InvalidCredentials
from gatelatch_contracts.sign_in_methods import SignInMethod, require_enabled
from gatelatch_contracts.subjects import network_of
from gatelatch_contracts.values import Email, Password
from gatelatch_identity.addresses.claims import forget_previous_if_old, resend_verification
from gatelatch_identity.lifecycle.changes import wrong_passwords
from gatelatch_identity.projects.audit import record_failure
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.issuing import issue_session
from gatelatch_identity.sessions.model import SignedIn
from gatelatch_identity.users.amr import Amr
from gatelatch_identity.users.records import User, find_user, lock_user
from gatelatch_runtime.credentials.password_check import check_password
from gatelatch_runtime.credentials.password_hashing import is_outdated


async def user_with_password(ctx: Context, email: Email, password: Password) -> User:
    require_enabled(ctx.settings, SignInMethod.PASSWORD)
    hasher, scheme = ctx.hasher, ctx.settings.password_hash
    user = await find_user(ctx.db, "email", email)
    stored = user.password_hash if user else None
    is_known = user is not None and network_of(ctx.visitor.ip) in user.known_networks
    guesses = wrong_passwords(ctx, email, from_known_network=is_known)
    try:
        await check_password(ctx.db, hasher, guesses, password, stored, scheme)
    except InvalidCredentials as refusal:
        await record_failure(ctx, Amr.PASSWORD, refusal, address=email)
        raise
    assert user and stored
    if user.password_from_mail and not (user.email_verified or user.factors):
        # The reset met a factor, so it took nothing from the account's maker, who may be a stranger.
        await resend_verification(ctx, user)
        raise EmailNotVerified
    if is_outdated(password, stored, scheme):
        # Only if it is still the same password: a reset may have come between.
        sql = "UPDATE users SET password_hash = $3 WHERE id = $1 AND password_hash = $2"
        await ctx.db.execute(sql, user.id, stored, await hasher.hash(password, scheme))
    return user


def maker_by_password(user: User) -> User | None:
    """For a proof of the address. A password that the mailbox set does not show who made the account."""
    return None if user.password_from_mail else user


async def log_in(ctx: Context, email: Email, password: Password) -> SignedIn:
    user = await user_with_password(ctx, email, password)
    if user.previous_email:
        async with ctx.db.transaction() as tx:
            if current := await lock_user(tx, "id", user.id):
                await forget_previous_if_old(ctx, tx, current)
    try:
        return await issue_session(ctx, user, Amr.PASSWORD)
    except EmailNotVerified:
        await resend_verification(ctx, user)  # Without a session, they have no other way to ask for it.
        raise

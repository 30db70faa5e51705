from collections.abc import Collection
from uuid import UUID

from gatelatch_contracts.errors import EmailNotVerified, InvalidLink, UserBanned
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.messages.notifier import Template
from gatelatch_contracts.origins import parse_redirect_to
from gatelatch_contracts.sign_in_methods import SignInMethod, require_enabled
from gatelatch_contracts.values import Email, Password
from gatelatch_identity.addresses.challenges import Proof, inspect_link, spending_link
from gatelatch_identity.addresses.claims import is_settled, moved_from, resend_verification
from gatelatch_identity.addresses.proofs import lock_account_of, owner_of_proven_email
from gatelatch_identity.lifecycle.changes import Cause, remove_credentials, update_user
from gatelatch_identity.lifecycle.recovery import named, recover, removable_at_reset
from gatelatch_identity.lifecycle.sending import mail_link
from gatelatch_identity.passwords.guessable import names_of
from gatelatch_identity.passwords.policy import hash_new_password
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.assurance import is_assured
from gatelatch_identity.sessions.current import user_vouched_by
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.users.credentials import is_established, ways_in
from gatelatch_identity.users.records import User, find_user
from gatelatch_runtime.database.queries import Queries, Transaction


async def mail_reset_link(ctx: Context, email: Email, redirect_to: str | None = None) -> None:
    require_enabled(ctx.settings, SignInMethod.PASSWORD)
    redirect_to = parse_redirect_to(redirect_to, ctx.settings.allowed_origins)
    async with ctx.db.transaction() as tx:
        # Both are looked up for every address, so that the time taken does not tell.
        holder, moved = await find_user(tx, "email", email), await moved_from(tx, email)
        user = holder if is_settled(holder) else moved or holder
        await mail_link(ctx, tx, email, user, Purpose.RESET_PASSWORD, Template.RESET_PASSWORD, redirect_to)


async def user_of_reset(db: Queries, link: Proof) -> User:
    user = await find_user(db, "id", link.user_id)
    if user is None or link.address not in (user.email, user.previous_email):
        raise InvalidLink
    link.check_holds_for(user)
    return user


async def reset_password_by_link(
    ctx: Context, token: str, password: Password, remove: Collection[str], session: Session | None = None
) -> User:
    # First, so that a made-up token costs no hashing.
    user = await user_of_reset(ctx.db, await inspect_link(ctx, Purpose.RESET_PASSWORD, token))
    password_hash = await hash_new_password(ctx, password, names_of(user))
    try:
        async with spending_link(ctx, Purpose.RESET_PASSWORD, token) as link, ctx.db.transaction() as tx:
            holder = await lock_account_of(ctx, tx, link)
            if holder is None or holder.id != user.id:
                raise InvalidLink
            return await replace_password(ctx, tx, holder, password_hash, remove, session_to_keep(session, holder))
    except EmailNotVerified:
        await resend_verification(ctx, user)
        raise


def session_to_keep(session: Session | None, user: User) -> UUID | None:
    """The user's own session shows that the account is theirs, and their new password does not end it."""
    signed_in = user_vouched_by(session)
    return session.id if session and signed_in and signed_in.id == user.id and is_assured(session) else None


def check_address_opens(ctx: Context, user: User) -> None:
    """If the account is someone's by another proof, its unconfirmed address may be only their typing mistake."""
    if user.email_verified or not is_established(user):
        return
    ways = [one.describe(ctx.settings, with_address=False) for one in ways_in(user)]
    ways += ["the address that it had before"] if user.previous_email else []
    raise EmailNotVerified(
        "Nothing was changed, because the account has never confirmed this address. "
        + (f"If it is yours, sign in with {' or '.join(dict.fromkeys(ways))}, and " if ways else "If it is yours, ")
        + 'confirm the address by its verification mail. If it is not, press "This was not me" in that mail.'
    )


async def replace_password(
    ctx: Context, tx: Transaction, user: User, password_hash: str, remove: Collection[str], keep: UUID | None = None
) -> User:
    """For whoever has proven the user's address. `remove` names the other ways in that go with the old password."""
    if user.is_banned:
        raise UserBanned
    if keep and await tx.value("SELECT true FROM sessions WHERE id = $1 AND user_id = $2", keep, user.id):
        ctx.visitor.session_id = keep
        if not user.email_verified:
            user = await update_user(ctx, tx, user, email_verified=True)
    if user.email_added_later or not user.factors:  # A factor keeps its account from whoever cannot pass it.
        check_address_opens(ctx, user)
    if not user.email_verified:
        user = await owner_of_proven_email(ctx, tx, Proof(user.email or ""), sets_password=True)
    user = await recover(ctx, tx, user, keep=keep)
    return await remove_credentials(
        ctx,
        tx,
        user,
        named(removable_at_reset(user), remove),
        Cause(recovers_to=user.email_since or user.created_at),
        password_hash=password_hash,
        password_from_mail=bool(user.factors),
    )

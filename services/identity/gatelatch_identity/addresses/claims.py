"""An address that someone has typed and no one has proven. It never keeps the address from its owner."""

from datetime import UTC, datetime

from gatelatch_identity.lifecycle.address_history import UNDO_WINDOW
from gatelatch_identity.lifecycle.changes import FINAL, remove_credentials, update_user
from gatelatch_identity.lifecycle.notices import mark_told
from gatelatch_identity.lifecycle.sending import mail_verification, mail_verification_or_refuse
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.credentials import Kind, credentials_of, has_way_besides_password, of_kind
from gatelatch_identity.users.records import Changes, User, find_user, lock_holder
from gatelatch_runtime.database.queries import Queries, Transaction


async def resend_verification(ctx: Context, user: User) -> None:
    async with ctx.db.transaction() as tx:
        await mail_verification(ctx, tx, user)


async def ask_for_verification(ctx: Context, user: User) -> None:
    """For a user who asks, and so should hear of a limit."""
    async with ctx.db.transaction() as tx:
        await mail_verification_or_refuse(ctx, tx, user)


def is_settled(holder: User | None) -> bool:
    """Whether no proof takes the address from its holder. A banned account keeps even one that it has not verified."""
    return holder is not None and (holder.email_verified or holder.is_banned)


async def moved_from(db: Queries, email: str) -> User | None:
    """The account that this address still opens, having left it for one that no one has confirmed."""
    user = await find_user(db, "previous_email", email)
    if user is None or user.email_verified:
        return None
    # A user with only a password may not know what they mistyped, so for them this does not end by itself.
    return None if has_way_besides_password(user) and _is_past_undo(user) else user


async def forget_previous_if_old(ctx: Context, tx: Transaction, user: User) -> User:
    """For a sign that the present address was no slip. The previous one may have changed hands by now."""
    if user.previous_email and _is_past_undo(user):
        return await update_user(ctx, tx, user, previous_email=None, previous_email_verified=False)
    return user


def _is_past_undo(user: User) -> bool:
    return datetime.now(UTC) - (user.email_since or user.created_at) > UNDO_WINDOW


async def release_address(ctx: Context, tx: Transaction, user: User) -> User:
    """The account stays with whoever made it, and goes back to its previous address if that is still to be had.

    With no other way in, it is a guest's again.
    """
    if user.previous_email is None or user.email_verified:
        return await remove_address(ctx, tx, user, Kind.EMAIL)
    mark_told(ctx, tx, user, Kind.EMAIL)  # The address that it leaves was never the user's.
    # It lets go first, since the account that has claimed its previous address may in turn go back to this one.
    without = await update_user(ctx, tx, user, FINAL, email=None)
    holder = await lock_holder(tx, "email", user.previous_email)
    if is_settled(holder):
        return without
    if holder:
        await release_address(ctx, tx, holder)
    restored: Changes = {"email": user.previous_email, "email_verified": user.previous_email_verified}
    return await update_user(ctx, tx, without, FINAL, **restored)


async def remove_address(ctx: Context, tx: Transaction, user: User, kind: Kind) -> User:
    lost = of_kind(user, kind, Kind.PASSWORD) if kind is Kind.EMAIL else of_kind(user, kind)
    keeps_something = user.email_added_later or any(one not in lost for one in credentials_of(user))
    return await remove_credentials(ctx, tx, user, lost, FINAL, is_anonymous=not keeps_something)

"""An address that someone has typed and no one has proven. It never keeps the address from its owner."""

from gatelatch_identity.lifecycle.changes import FINAL, remove_credentials, update_user
from gatelatch_identity.lifecycle.notices import mark_told
from gatelatch_identity.lifecycle.sending import mail_verification, mail_verification_or_refuse
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.credentials import Kind, credentials_of, of_kind
from gatelatch_identity.users.records import Changes, User, lock_holder
from gatelatch_runtime.database.queries import Transaction


async def resend_verification(ctx: Context, user: User) -> None:
    async with ctx.db.transaction() as tx:
        await mail_verification(ctx, tx, user)


async def ask_for_verification(ctx: Context, user: User) -> None:
    """For a user who asks, and so should hear of a limit."""
    async with ctx.db.transaction() as tx:
        await mail_verification_or_refuse(ctx, tx, user)


async def release_address(ctx: Context, tx: Transaction, user: User) -> User:
    """The account stays with whoever made it, and goes back to its previous address if that is still to be had.

    With no other way in, it is a guest's again.
    """
    if user.previous_email is None:
        return await take_away(ctx, tx, user, Kind.EMAIL)
    mark_told(ctx, tx, user, Kind.EMAIL)  # The address that it leaves was never the user's.
    # It lets go first, since the account that has claimed its previous address may in turn go back to this one.
    without = await update_user(ctx, tx, user, FINAL, email=None)
    holder = await lock_holder(tx, "email", user.previous_email)
    if holder and (holder.email_verified or holder.is_banned):
        return without
    if holder:
        await release_address(ctx, tx, holder)
    restored: Changes = {"email": user.previous_email, "email_verified": user.previous_email_verified}
    return await update_user(ctx, tx, without, FINAL, **restored)


async def take_away(ctx: Context, tx: Transaction, user: User, kind: Kind) -> User:
    lost = of_kind(user, kind, Kind.PASSWORD) if kind is Kind.EMAIL else of_kind(user, kind)
    keeps_something = any(one not in lost for one in credentials_of(user))
    return await remove_credentials(ctx, tx, user, lost, FINAL, is_anonymous=not keeps_something)

"""An address that someone has typed and no one has proven. It never keeps the address from its owner."""

from gatelatch_contracts.values import Email
from gatelatch_identity.lifecycle.changes import FINAL, remove_credentials, update_user
from gatelatch_identity.lifecycle.mails import mail_verification, mail_verification_or_refuse
from gatelatch_identity.lifecycle.notices import mark_told
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.credentials import Kind, credentials_of, of_kind
from gatelatch_identity.users.records import User, lock_holder
from gatelatch_runtime.database.queries import Transaction


async def resend_verification(ctx: Context, user: User) -> None:
    async with ctx.db.transaction() as tx:
        await mail_verification(ctx, tx, user)


async def ask_for_verification(ctx: Context, user: User) -> None:
    """For a user who asks, and so should hear of a limit."""
    async with ctx.db.transaction() as tx:
        await mail_verification_or_refuse(ctx, tx, user)


async def release_address(ctx: Context, tx: Transaction, user: User) -> User:
    """The account stays with whoever made it, and goes back to its previous address if it has one.

    With no other way in, it is a guest's again.
    """
    if user.previous_email and await _make_free(ctx, tx, user.previous_email):
        return await return_to_previous(ctx, tx, user)
    return await take_away(ctx, tx, user, Kind.EMAIL)


async def take_away(ctx: Context, tx: Transaction, user: User, kind: Kind) -> User:
    lost = of_kind(user, kind, Kind.PASSWORD) if kind is Kind.EMAIL else of_kind(user, kind)
    keeps_something = user.email_added_later or any(one not in lost for one in credentials_of(user))
    return await remove_credentials(ctx, tx, user, lost, FINAL, is_anonymous=not keeps_something)


async def return_to_previous(ctx: Context, tx: Transaction, user: User) -> User:
    """The previous address must be free."""
    mark_told(ctx, tx, user, Kind.EMAIL)  # The address that it leaves was never the user's.
    return await update_user(
        ctx, tx, user, FINAL, email=user.previous_email, email_verified=user.previous_email_verified
    )


async def _make_free(ctx: Context, tx: Transaction, email: Email) -> bool:
    """False if another account has more than a claim to it."""
    holder = await lock_holder(tx, "email", email)
    if holder and (holder.email_verified or holder.is_banned):
        return False
    if holder:
        await take_away(ctx, tx, holder, Kind.EMAIL)
    return True

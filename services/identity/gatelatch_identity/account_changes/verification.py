"""The two answers to a verification mail: "I made this account" and "This was not me"."""

from gatelatch_contracts.errors import EmailExists, InvalidCredentials, InvalidLink, UserBanned
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.values import Password
from gatelatch_identity.addresses.challenges import Proof, spending_link
from gatelatch_identity.addresses.claims import is_settled, release_address
from gatelatch_identity.addresses.proofs import take_over
from gatelatch_identity.lifecycle.changes import Cause, update_user
from gatelatch_identity.lifecycle.notices import mark_told
from gatelatch_identity.passwords.login import maker_by_password, user_with_password
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.credentials import Kind, is_established
from gatelatch_identity.users.records import User, find_user, lock_holder, lock_user_row
from gatelatch_runtime.database.queries import Queries, Transaction

_SHOW_THE_ACCOUNT = "To confirm this address, give the account's password, or sign in to the account first."


async def user_of_verification(db: Queries, link: Proof) -> User:
    user = await find_user(db, "id", link.user_id)
    if user is None or link.address not in (user.email, user.pending_email):
        raise InvalidLink
    link.check_holds_for(user)
    if user.is_banned:
        raise UserBanned
    return user


def needs_account_shown(ctx: Context, user: User, link: Proof, signed_in: User | None) -> bool:
    """Whether the button alone is not enough. A stranger may have made the account, or mistyped its address."""
    if signed_in and signed_in.id == user.id:
        return False
    is_pending = link.address != user.email
    return is_pending or (ctx.settings.security.require_proven_address and not user.email_is_trusted)


def may_drop_password(user: User, link: Proof) -> bool:
    """Whether the mailbox alone may confirm, at the cost of the account's password and sessions."""
    return link.address == user.email and not (user.factors or is_established(user))


async def confirm_claim(ctx: Context, token: str, signed_in: User | None, password: Password | None) -> None:
    async with spending_link(ctx, Purpose.VERIFY_EMAIL, token) as link:
        user = await user_of_verification(ctx.db, link)
        if password and user.email and needs_account_shown(ctx, user, link, signed_in):
            signed_in = maker_by_password(await user_with_password(ctx, user.email, password))
        async with ctx.db.transaction() as tx:
            holder, user = await _lock(tx, link)
            if needs_account_shown(ctx, user, link, signed_in):
                if not may_drop_password(user, link):
                    raise InvalidCredentials(_SHOW_THE_ACCOUNT, field="password")
                await take_over(ctx, tx, user)
            elif link.address == user.email:
                await update_user(ctx, tx, user, email_verified=True)
            else:
                await _move(ctx, tx, user, holder)


async def _move(ctx: Context, tx: Transaction, user: User, holder: User | None) -> None:
    if holder:
        if is_settled(holder):
            raise EmailExists("Another account has proven this address since.")
        await release_address(ctx, tx, holder)
    # The code that asked for the change went to the present address.
    await update_user(ctx, tx, user, Cause(shows_mailbox=True), email=user.pending_email, email_verified=True)


async def disown_claim(ctx: Context, token: str) -> None:
    async with spending_link(ctx, Purpose.VERIFY_EMAIL, token) as link, ctx.db.transaction() as tx:
        _, user = await _lock(tx, link)
        if link.address != user.email:
            await update_user(ctx, tx, user, pending_email=None)
        elif user.email_verified:
            raise InvalidLink("This address has been confirmed since the mail was sent, so nothing was changed.")
        else:
            mark_told(ctx, tx, user, Kind.EMAIL, Kind.PASSWORD)  # The page has told them.
            await release_address(ctx, tx, user)


async def _lock(tx: Transaction, link: Proof) -> tuple[User | None, User]:
    """The holder of the link's address, and the user that it was mailed for."""
    holder = await lock_holder(tx, "email", link.address)
    await lock_user_row(tx, "id", link.user_id)
    return holder, await user_of_verification(tx, link)

"""An address that someone has typed and no one has proven. Its owner is always asked."""

from gatelatch_contracts.errors import InvalidLink
from gatelatch_contracts.messages.challenges import ProvenLink, Purpose
from gatelatch_contracts.messages.notifier import Template
from gatelatch_identity.addresses.challenges import mail_link, spending_link
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.records import User, lock_holder, update_user
from gatelatch_runtime.database.queries import Transaction


async def mail_verification(ctx: Context, tx: Transaction, user: User) -> None:
    if user.email and not user.email_verified:
        await mail_link(ctx, tx, user.email, user, Purpose.VERIFY_EMAIL, Template.VERIFY_EMAIL)


async def resend_verification(ctx: Context, user: User) -> None:
    async with ctx.db.transaction() as tx:
        await mail_verification(ctx, tx, user)


async def confirm_claim(ctx: Context, token: str) -> None:
    """The address's owner says "I made this account"."""
    async with spending_link(ctx, Purpose.VERIFY_EMAIL, token) as link, ctx.db.transaction() as tx:
        await update_user(ctx, tx, await lock_addressee(tx, link), email_verified=True)


async def disown_claim(ctx: Context, token: str) -> None:
    """The address's owner says "This was not me"."""
    async with spending_link(ctx, Purpose.VERIFY_EMAIL, token) as link, ctx.db.transaction() as tx:
        user = await lock_addressee(tx, link)
        if user.email_verified:
            raise InvalidLink("This address has been confirmed since the mail was sent, so nothing was changed.")
        await release_address(ctx, tx, user)


async def release_address(ctx: Context, tx: Transaction, user: User) -> User:
    """The account stays with whoever made it. With no other way in, it is a guest's again."""
    return await update_user(
        ctx,
        tx,
        user,
        email=None,
        email_verified=False,
        password_hash=None,
        credentials_epoch=user.credentials_epoch + 1,
        is_anonymous=not (user.has_other_proof or user.factors or user.passkeys),
    )


async def lock_addressee(tx: Transaction, link: ProvenLink) -> User:
    """The user that a link was mailed for, if the address is still theirs."""
    user = await lock_holder(tx, "email", link.email)
    if user is None or user.id != link.user_id:
        raise InvalidLink
    return user

"""Telling a user that their account has changed, in case it was not them."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from uuid import uuid4

from gatelatch_contracts.errors import RateLimited
from gatelatch_contracts.limits import Limit
from gatelatch_contracts.messages.notifier import SendEmail, Template
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.records import User
from gatelatch_runtime.database.queries import Transaction

_WORTH_SENDING = timedelta(days=1)


async def notify(ctx: Context, tx: Transaction, user: User, template: Template, **values: str) -> None:
    """Pass the user as they were before the change, so that the earlier address hears of it."""
    if user.email is None:
        return
    with suppress(RateLimited):
        # The address may be a stranger's claim, so changes must not become a way to flood it.
        await ctx.counter(Limit.MAIL_PER_ADDRESS, f"{template} {user.email}").take(tx)
        expires_at = datetime.now(UTC) + _WORTH_SENDING
        mail = SendEmail(uuid4(), ctx.project.id, user.email, template, values, ctx.visitor.language, expires_at)
        await ctx.process.outbox.add(tx, mail)


async def notify_of_changes(ctx: Context, tx: Transaction, before: User, after: User) -> User:
    if before.email != after.email:
        await notify(ctx, tx, before, Template.ADDRESS_CHANGED, what="email address")
    elif before.password_hash != after.password_hash:
        await notify(ctx, tx, before, Template.PASSWORD_CHANGED)
    if before.phone != after.phone:
        await notify(ctx, tx, before, Template.ADDRESS_CHANGED, what="phone number")
    if (set(before.factors), before.passkeys) != (set(after.factors), after.passkeys):
        await notify(ctx, tx, before, Template.FACTORS_CHANGED)
    return after

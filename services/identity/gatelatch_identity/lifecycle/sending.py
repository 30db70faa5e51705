"""Mails and texts that identity starts, and the limits that keep them from becoming a flood."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from uuid import uuid4

from gatelatch_contracts.errors import RateLimited
from gatelatch_contracts.limits import Limit
from gatelatch_contracts.messages.challenges import MailLink, Purpose, TextNotice
from gatelatch_contracts.messages.notifier import SendEmail, SendSms, Template
from gatelatch_contracts.subjects import mailbox_of, network_of
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.records import User
from gatelatch_runtime.database.queries import Transaction

_WORTH_SENDING = timedelta(days=1)
# A text costs money, so a number gets none about what its user does within this time of adding it.
ONE_SITTING = timedelta(minutes=10)


async def mail_link(
    ctx: Context,
    tx: Transaction,
    address: str,
    user: User | None,
    purpose: Purpose,
    template: Template,
    redirect_to: str | None = None,
) -> None:
    is_proven = user is not None and (address == user.phone or (address == user.email and user.email_verified))
    job = MailLink(
        uuid4(),
        ctx.project.id,
        purpose,
        template,
        address,
        user.id if user else None,
        ctx.visitor.language,
        is_proven,
        redirect_to,
    )
    await ctx.process.outbox.add(tx, job)


async def mail_verification(ctx: Context, tx: Transaction, user: User) -> None:
    """Past the IP's limit nothing is sent, and the user can ask again later."""
    with suppress(RateLimited):
        await mail_verification_or_refuse(ctx, tx, user)


async def mail_verification_or_refuse(ctx: Context, tx: Transaction, user: User) -> None:
    if address := user.pending_email or (None if user.email_verified else user.email):
        await count_for_ip(ctx, tx)
        template = Template.VERIFY_NEW_EMAIL if user.pending_email or user.previous_email else Template.VERIFY_EMAIL
        await mail_link(ctx, tx, address, user, Purpose.VERIFY_EMAIL, template)


async def count_for_ip(ctx: Context, tx: Transaction) -> None:
    """For a mail to an address that no one has proven."""
    if not (ctx.is_admin or ctx.visitor.is_app_server):
        await ctx.counter(Limit.MAIL_PER_IP, network_of(ctx.visitor.ip)).take(tx)


async def notify(
    ctx: Context, tx: Transaction, email: str, template: Template, *, is_proven: bool, **values: str
) -> None:
    """An address that is not proven may be a stranger's, so its notices are limited like any other mail."""
    with suppress(RateLimited):
        if not is_proven:
            await ctx.counter(Limit.MAIL_PER_ADDRESS, f"{template} {mailbox_of(email)}").take(tx)
        expires_at = datetime.now(UTC) + _WORTH_SENDING
        mail = SendEmail(uuid4(), ctx.project.id, email, template, values, ctx.visitor.language, expires_at)
        await ctx.process.outbox.add(tx, mail)


async def notify_by_text(ctx: Context, tx: Transaction, phone: str, **values: str) -> None:
    template, expires_at = Template.SMS_ACCOUNT_CHANGED, datetime.now(UTC) + _WORTH_SENDING
    text = SendSms(uuid4(), ctx.project.id, phone, template, values, ctx.visitor.language, expires_at)
    await ctx.process.outbox.add(tx, TextNotice(ctx.project.id, text))

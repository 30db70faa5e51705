"""Texts that carry no link or code. They pass through here because the defence against SMS pumping is here."""

from contextlib import suppress

from gatelatch_challenges.context import Context
from gatelatch_challenges.pumping.guard import check_sms_allowed
from gatelatch_contracts.errors import PhoneNotAllowed, RateLimited
from gatelatch_contracts.messages.challenges import TextNotice
from gatelatch_contracts.values import Phone


async def text_notice(ctx: Context, job: TextNotice) -> None:
    project, phone = await ctx.projects.find(job.project_id), Phone(job.text.to)
    if project is None or not project.settings.sms_enabled:
        return
    with suppress(RateLimited, PhoneNotAllowed):
        async with ctx.db.transaction() as tx:
            await ctx.count_text(tx, project, job.text.template, phone)
            await check_sms_allowed(ctx, tx, project, phone, is_second_factor=False)
            await ctx.process.outbox.add(tx, job.text)

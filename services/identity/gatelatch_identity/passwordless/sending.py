"""Asking challenges for a link or a code that signs in. The APIs' own routes go to challenges directly."""

from gatelatch_contracts.messages.challenges import SendSignInCode, SendSignInLink
from gatelatch_contracts.values import Email, Phone
from gatelatch_identity.projects.context import Context


async def send_sign_in_link(ctx: Context, email: Email, pages_url: str) -> None:
    await ctx.process.bus.call(SendSignInLink(ctx.project.id, email, pages_url, ctx.visitor.language))


async def send_sign_in_code(ctx: Context, address: Email | Phone, *, is_for_link: bool = False) -> None:
    await ctx.process.bus.call(SendSignInCode(ctx.project.id, address, ctx.visitor.language, is_for_link))

"""Whether a project takes another user."""

from typing import Literal

from gatelatch_contracts.errors import MauCapExceeded, SignUpClosed
from gatelatch_identity.projects.context import Context
from gatelatch_runtime.database.queries import Transaction

SignUpMethod = Literal["address", "oauth", "invite"]


def check_sign_up_is_open(ctx: Context, by: SignUpMethod) -> None:
    """A guest who becomes a full user signs up too."""
    if not {"address": ctx.settings.allow_email_signup, "oauth": ctx.settings.allow_oauth_signup, "invite": True}[by]:
        raise SignUpClosed


async def check_room_for_new_user(ctx: Context, tx: Transaction) -> None:
    if (cap := ctx.settings.mau_cap) is None:
        return
    await tx.lock("new user")  # So that racing sign-ups cannot share the last place.
    active = await tx.value(
        """SELECT count(*) FROM (SELECT FROM users WHERE active_month = date_trunc('month', now() AT TIME ZONE 'UTC')
                                 LIMIT $1) AS active""",
        cap,
    )
    if active >= cap:
        raise MauCapExceeded

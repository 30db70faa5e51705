"""Linking through a browser that does not hold the user's session.

The flow at the provider links nothing. It ends in a code that only the user who began the flow can spend. So a
victim who is lured into someone's flow gives them no account, and a code that is slipped to a victim's app is refused.
"""

from uuid import UUID

from gatelatch_contracts.errors import InvalidLink
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.assurance import check_assurance
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.social.accounts import SocialAccount
from gatelatch_identity.social.flow_state import consume_state, save_state
from gatelatch_identity.social.providers.clients import social_connection


async def issue_link_code(ctx: Context, user_id: UUID, account: SocialAccount) -> str:
    return await save_state(ctx, account, f"{user_id} {account.provider}")


async def account_of_link_code(ctx: Context, session: Session, provider: str, code: str) -> SocialAccount:
    social_connection(ctx, provider)
    check_assurance(ctx, session)  # Now, so that the code is still good after the second factor.
    account = await consume_state(ctx, SocialAccount, code, f"{session.user.id} {provider}")
    if account is None:
        raise InvalidLink("`link_code` has expired, was already used or is another user's.", field="link_code")
    return account

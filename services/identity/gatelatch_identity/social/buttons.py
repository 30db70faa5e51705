"""What an app sends after Apple's or Google's own button."""

import jwt

from gatelatch_identity.projects.context import Context
from gatelatch_identity.social.accounts import SocialAccount
from gatelatch_identity.social.apple_tokens import with_token_of_code
from gatelatch_identity.social.native import account_of_id_token


async def account_of_button(
    ctx: Context, provider: str, id_token: str, nonce: str | None, authorization_code: str | None
) -> SocialAccount:
    account = await account_of_id_token(ctx, provider, id_token, nonce)
    if provider != "apple" or not authorization_code:
        return account
    audience = jwt.decode(id_token, options={"verify_signature": False})["aud"]  # It has just been verified.
    return await with_token_of_code(
        ctx, account, audience if isinstance(audience, str) else audience[0], authorization_code
    )

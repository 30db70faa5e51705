"""Tokens that an app got from a provider by itself. One counts only if it was issued to this project's client."""

from contextlib import suppress
from dataclasses import replace

from gatelatch_contracts.errors import InvalidToken, UnsupportedProvider
from gatelatch_identity.projects.context import Context
from gatelatch_identity.social.accounts import SocialAccount
from gatelatch_identity.social.native import NATIVE_PROVIDERS, account_of_id_token, native_audiences
from gatelatch_identity.social.nonces import check_nonce
from gatelatch_identity.social.providers.calls import ProviderRefused, is_token
from gatelatch_identity.social.providers.clients import client_for, is_configured
from gatelatch_identity.social.providers.exchange import account_in, id_token_claims, user_info

_WITH_ID_TOKENS = (*NATIVE_PROVIDERS, "microsoft")
_BY_REDIRECT = "link through the redirect flow: POST /api/auth/link/oauth/start."


def check_known(ctx: Context, provider: str) -> None:
    if not is_configured(ctx, provider):
        raise UnsupportedProvider("This provider is unknown, or is not set up for this app.", field="provider")


async def account_of_access_token(ctx: Context, provider: str, token: str) -> SocialAccount:
    check_known(ctx, provider)
    client = await client_for(ctx, provider)
    if client.provider.confirm_token is None:
        advice = "Send `id_token`, or" if provider in _WITH_ID_TOKENS else "Instead,"
        message = f"{provider} cannot confirm which app an access token was issued to. {advice} {_BY_REDIRECT}"
        raise UnsupportedProvider(message, field="access_token")
    with suppress(ProviderRefused):
        if is_token(token) and await client.provider.confirm_token(ctx, client, token):
            return account_in(client, await user_info(ctx, client, token))
    raise InvalidToken("The provider's token is invalid, or was issued to another app.", field="access_token")


async def account_of_any_id_token(ctx: Context, provider: str, token: str, nonce: str | None) -> SocialAccount:
    if provider in NATIVE_PROVIDERS and not is_configured(ctx, provider):
        return await account_of_id_token(ctx, provider, token, nonce)
    check_known(ctx, provider)
    if provider not in _WITH_ID_TOKENS:
        raise UnsupportedProvider(f"`id_token` is not taken for {provider}. Instead, {_BY_REDIRECT}", field="id_token")
    client = await client_for(ctx, provider)
    claims = await id_token_claims(ctx, client, token, [client.id, *native_audiences(ctx.settings).get(provider, ())])
    await check_nonce(ctx, nonce, claims.get("nonce"))
    return replace(account_in(client, claims), nonce=nonce)

"""From a provider's code or token to the account that it stands for."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from gatelatch_contracts.errors import InvalidToken, ProviderFailed
from gatelatch_identity.projects.context import Context
from gatelatch_identity.social.accounts import SocialAccount
from gatelatch_identity.social.id_tokens import verified_claims
from gatelatch_identity.social.providers.calls import ProviderRefused, at, basic, bearer, call, is_token
from gatelatch_identity.social.providers.model import Client


def account_in(client: Client, profile: object, name: str = "") -> SocialAccount:
    person = client.provider.read(profile)
    return SocialAccount.parse(client.name, *person._replace(name=person.name or name))


async def profile_of_tokens(ctx: Context, client: Client, tokens: object, nonce: str) -> object:
    provider = client.provider
    if not provider.jwks_url:
        return await user_info(ctx, client, _token(tokens, "access_token")) if provider.userinfo_url else tokens
    claims = await id_token_claims(ctx, client, _token(tokens, "id_token"), [client.id])
    if claims.get("nonce") != nonce or claims.get("azp", client.id) != client.id:
        raise InvalidToken("The identity token was made for another sign-in.")
    if not provider.userinfo_url or (claims.get("email") and claims.get("name")):
        return claims
    info = await user_info(ctx, client, _token(tokens, "access_token"))
    if info.get("sub") != claims["sub"]:
        raise InvalidToken("The provider's profile is not that of the identity token's user.")
    # A flag from one of the two must not vouch for the other's address.
    if info.get("email", claims.get("email")) != claims.get("email"):
        claims = _without_vouching(claims)
    elif "email" not in info:
        info = _without_vouching(info)
    return claims | info


def _without_vouching(profile: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in profile.items() if name not in ("email_verified", "hd")}


async def id_token_claims(ctx: Context, client: Client, token: str, audiences: Sequence[str]) -> dict[str, Any]:
    provider = client.provider
    claims = await verified_claims(ctx, token, provider.jwks_url, audiences)
    if not (provider.accepts_issuer(client, claims) if provider.accepts_issuer else claims["iss"] in provider.issuers):
        raise InvalidToken("The identity token comes from an issuer that this app does not accept.")
    return claims


async def user_info(ctx: Context, client: Client, access_token: str) -> dict[str, Any]:
    provider = client.provider
    options = provider.userinfo_options(client, access_token)
    headers = bearer(access_token) | options.pop("headers", {})
    info = await call(ctx, "GET", provider.userinfo_url, headers, **options)
    if not isinstance(info, dict):
        raise ProviderFailed
    if provider.emails_url:
        # An app that may not read addresses still signs its users in.
        with suppress(ProviderRefused):
            info["emails"] = await call(ctx, "GET", provider.emails_url, headers)
    return info


async def redeem_code(ctx: Context, client: Client, code: str, redirect_uri: str, verifier: str | None) -> object:
    form = {"grant_type": "authorization_code", "code": code, "redirect_uri": redirect_uri}
    headers = dict(client.provider.token_headers)
    if verifier:
        form["code_verifier"] = verifier
    if client.provider.basic_auth:
        headers |= basic(client.id, client.secret)
    else:
        form |= {"client_id": client.id, "client_secret": client.secret}
    return await call(ctx, "POST", client.provider.token_url, headers, data=form)


def _token(tokens: object, name: str) -> str:
    if not is_token(token := at(tokens, name)):
        raise ProviderFailed(f"The provider sent no usable `{name}`.")
    return str(token)

"""The identity tokens that Apple's and Google's own sign-in buttons hand to an app."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from gatelatch_contracts.errors import AudienceNotConfigured, InvalidToken, UnsupportedProvider
from gatelatch_contracts.settings import Settings
from gatelatch_contracts.sign_in_methods import SignInMethod, require_enabled
from gatelatch_identity.projects.context import Context
from gatelatch_identity.social.accounts import SocialAccount
from gatelatch_identity.social.id_tokens import verified_claims
from gatelatch_identity.social.nonces import check_nonce
from gatelatch_identity.social.providers import people
from gatelatch_identity.social.providers.model import Person


class _Issuer(NamedTuple):
    names: tuple[str, ...]
    jwks_url: str
    audience_setting: str
    read: Callable[[object], Person]


NATIVE_PROVIDERS = {
    "apple": _Issuer(
        ("https://appleid.apple.com", "https://account.apple.com"),
        "https://appleid.apple.com/auth/keys",
        "bundle_id",
        people.openid,
    ),
    "google": _Issuer(
        ("https://accounts.google.com", "accounts.google.com"),
        "https://www.googleapis.com/oauth2/v3/certs",
        "google_oauth_client_id",
        people.google,
    ),
}


def native_audiences(settings: Settings) -> dict[str, list[str]]:
    configured = {name: getattr(settings, issuer.audience_setting) for name, issuer in NATIVE_PROVIDERS.items()}
    return {
        name: [one.strip() for one in ([given] if isinstance(given, str) else given) if one.strip()]
        for name, given in configured.items()
    }


async def account_of_id_token(ctx: Context, provider: str, token: str, nonce: str | None) -> SocialAccount:
    require_enabled(ctx.settings, SignInMethod.SOCIAL)
    issuer = NATIVE_PROVIDERS.get(provider)
    if issuer is None:
        raise UnsupportedProvider("`provider` must be apple or google.", field="provider")
    audiences = native_audiences(ctx.settings)[provider]
    if not audiences:
        raise AudienceNotConfigured(f"Set the project's `{issuer.audience_setting}` to sign in with {provider}.")
    override = ctx.settings.oauth.get(provider)
    claims = await verified_claims(ctx, token, (override and override.jwks_url) or issuer.jwks_url, audiences)
    if claims["iss"] not in issuer.names:
        raise InvalidToken(f"The identity token was not issued by {provider}.")
    await check_nonce(ctx, nonce, claims.get("nonce"))
    return replace(SocialAccount.parse(provider, *issuer.read(claims)), nonce=nonce)

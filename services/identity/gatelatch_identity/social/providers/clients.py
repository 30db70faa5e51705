"""A provider's declaration, with a project's settings applied."""

from dataclasses import replace
from typing import Any

from gatelatch_contracts.errors import MethodDisabled, NotFound
from gatelatch_contracts.oauth_settings import SocialConnection
from gatelatch_contracts.sign_in_methods import SignInMethod, require_enabled
from gatelatch_identity.projects.context import Context
from gatelatch_identity.social.providers.catalogue import GITLAB_COM, PROVIDERS, URL_DEFAULTS
from gatelatch_identity.social.providers.discovery import discovered
from gatelatch_identity.social.providers.model import Client
from gatelatch_identity.social.providers.people import never_vouched
from gatelatch_identity.social.providers.quirks import apple_secret

_URLS = ("authorize_url", "token_url", "userinfo_url", "emails_url", "token_info_url", "jwks_url")


def is_configured(ctx: Context, name: str) -> bool:
    return name in ctx.settings.oauth and ctx.settings.oauth[name].enabled


def social_connection(ctx: Context, name: str) -> SocialConnection:
    # The gateway cannot check this for a callback, whose project it does not know.
    if not ctx.settings.enabled:
        raise MethodDisabled("Authentication is turned off for this project.")
    require_enabled(ctx.settings, SignInMethod.SOCIAL)
    if not is_configured(ctx, name):
        raise NotFound("This provider is not set up for this app.", field="provider")
    return ctx.settings.oauth[name]


async def client_for(ctx: Context, name: str) -> Client:
    settings = social_connection(ctx, name)
    blanks = {blank: (getattr(settings, blank) or usual).rstrip("/") for blank, usual in URL_DEFAULTS.items()}
    if settings.issuer:
        provider, vouches = await discovered(ctx, settings.issuer), settings.trust_email_verified
    else:
        # The admin of a self-hosted GitLab can confirm any address.
        provider, vouches = PROVIDERS[name], blanks["gitlab_base_url"] == GITLAB_COM
    changes: dict[str, Any] = {
        field: getattr(settings, field) or (url if settings.issuer else url.format_map(blanks))
        for field in _URLS
        if (url := getattr(provider, field))
    }
    if settings.scopes is not None:
        changes["scopes"] = " ".join(settings.scopes)
    if not vouches:
        changes["read"] = never_vouched(provider.read)
    secret = apple_secret(settings, settings.private_key) if settings.private_key else settings.client_secret
    assert settings.client_id and secret, "the settings refuse an enabled provider without them"
    return Client(name, settings.client_id, secret, settings, replace(provider, **changes))

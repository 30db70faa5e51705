"""Any OpenID Connect provider, from the document that its issuer publishes."""

import time
from collections import OrderedDict

from gatelatch_contracts.errors import ProviderFailed
from gatelatch_contracts.values import is_web_url
from gatelatch_identity.projects.context import Context
from gatelatch_identity.social.providers import people
from gatelatch_identity.social.providers.calls import at, call
from gatelatch_identity.social.providers.model import Provider

_FRESH_SECONDS = 3600
_RETRY_SECONDS = 60
_MAX_ISSUERS = 1000

_by_issuer: OrderedDict[str, tuple[Provider, float]] = OrderedDict()


async def discovered(ctx: Context, issuer: str) -> Provider:
    """The last good copy serves through an outage."""
    provider, stale_at = _by_issuer.get(issuer, (None, 0))
    if provider and time.monotonic() < stale_at:
        return provider
    try:
        document = await call(ctx, "GET", f"{issuer.rstrip('/')}/.well-known/openid-configuration")
        provider, seconds = _described_by(document, issuer), _FRESH_SECONDS
    except ProviderFailed as failure:
        if provider is None:
            raise ProviderFailed(f"The provider's discovery document cannot be used. {failure.message}") from None
        seconds = _RETRY_SECONDS
    _by_issuer[issuer] = provider, time.monotonic() + seconds
    _by_issuer.move_to_end(issuer)
    if len(_by_issuer) > _MAX_ISSUERS:
        _by_issuer.popitem(last=False)
    return provider


def _described_by(document: object, issuer: str) -> Provider:
    def url(name: str) -> str:
        if isinstance(value := at(document, name), str) and is_web_url(value):
            return value
        raise ProviderFailed(f"It has no valid `{name}`.")

    def offers(name: str, choice: str) -> bool:
        return not isinstance(choices := at(document, name), list) or choice in choices

    if at(document, "issuer") != issuer:
        raise ProviderFailed("Its `issuer` is not exactly the one that is set. A slash at the end counts.")
    return Provider(
        authorize_url=url("authorization_endpoint"),
        token_url=url("token_endpoint"),
        scopes="openid email profile",
        basic_auth=offers("token_endpoint_auth_methods_supported", "client_secret_basic"),
        pkce=offers("code_challenge_methods_supported", "S256"),
        userinfo_url=url("userinfo_endpoint") if at(document, "userinfo_endpoint") else "",
        jwks_url=url("jwks_uri"),
        issuers=(issuer,),
        always_sends_iss=at(document, "authorization_response_iss_parameter_supported") is True,
        read=people.openid,
    )

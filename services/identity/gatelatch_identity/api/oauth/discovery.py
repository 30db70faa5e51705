from collections.abc import Sequence
from typing import TypedDict

from litestar import get

from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.oauth_server.clients import require_oauth_server
from gatelatch_identity.oauth_server.openid import OPENID_SCOPES

_WITH_SECRET = ["client_secret_basic", "client_secret_post"]


class OpenIdConfiguration(TypedDict):
    """The project's endpoints, and what they support."""

    issuer: str
    authorization_endpoint: str
    token_endpoint: str
    userinfo_endpoint: str
    revocation_endpoint: str
    introspection_endpoint: str
    jwks_uri: str
    scopes_supported: Sequence[str]
    response_types_supported: Sequence[str]
    response_modes_supported: Sequence[str]
    grant_types_supported: Sequence[str]
    subject_types_supported: Sequence[str]
    id_token_signing_alg_values_supported: Sequence[str]
    code_challenge_methods_supported: Sequence[str]
    token_endpoint_auth_methods_supported: Sequence[str]
    revocation_endpoint_auth_methods_supported: Sequence[str]
    introspection_endpoint_auth_methods_supported: Sequence[str]
    authorization_response_iss_parameter_supported: bool
    request_uri_parameter_supported: bool


@get("/openid-configuration")
async def configuration(request: IdentityRequest) -> OpenIdConfiguration:
    """The OpenID Connect discovery document."""
    ctx = await request.context()
    require_oauth_server(ctx)
    issuer = ctx.store.issuer
    return {
        "issuer": issuer,
        "authorization_endpoint": f"{issuer}/oauth/authorize",
        "token_endpoint": f"{issuer}/oauth/token",
        "userinfo_endpoint": f"{issuer}/oauth/userinfo",
        "revocation_endpoint": f"{issuer}/oauth/revoke",
        "introspection_endpoint": f"{issuer}/oauth/introspect",
        "jwks_uri": f"{issuer}/.well-known/jwks.json",
        "scopes_supported": OPENID_SCOPES,
        "response_types_supported": ["code"],
        "response_modes_supported": ["query"],
        "grant_types_supported": ["authorization_code", "refresh_token", "client_credentials"],
        "subject_types_supported": ["public"],
        "id_token_signing_alg_values_supported": ["RS256"],
        "code_challenge_methods_supported": ["S256"],
        "token_endpoint_auth_methods_supported": [*_WITH_SECRET, "none"],
        "revocation_endpoint_auth_methods_supported": [*_WITH_SECRET, "none"],
        "introspection_endpoint_auth_methods_supported": _WITH_SECRET,
        "authorization_response_iss_parameter_supported": True,
        "request_uri_parameter_supported": False,
    }

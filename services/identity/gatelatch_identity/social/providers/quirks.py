"""What one provider needs and no other."""

import hmac
import time
from typing import Any

import jwt

from gatelatch_contracts.oauth_settings import SocialConnection
from gatelatch_identity.social.providers.calls import at, parse_json
from gatelatch_identity.social.providers.model import Client

_APPLE_SECRET_SECONDS = 300
_MICROSOFT_PERSONAL_TENANT = "9188040d-6c67-4c5b-b112-36a304b66dad"


def apple_secret(settings: SocialConnection, private_key: str, client_id: str | None = None) -> str:
    """One key signs for all of a team's clients: the website's Services ID, and each app's bundle id."""
    now = int(time.time())
    claims = {
        "iss": settings.team_id,
        "sub": client_id or settings.client_id,
        "aud": "https://appleid.apple.com",
        "iat": now,
    }
    return jwt.encode({**claims, "exp": now + _APPLE_SECRET_SECONDS}, private_key, "ES256", {"kid": settings.key_id})


def apple_name(user_field: str) -> str:
    """The name is in no token. It comes once, unsigned, in the form that Apple posts."""
    name = at(parse_json(user_field), "name")
    return " ".join(part for part in (at(name, "firstName"), at(name, "lastName")) if isinstance(part, str))


def facebook_query(client: Client, token: str) -> dict[str, Any]:
    proof = hmac.digest(client.secret.encode(), token.encode(), "sha256").hex()
    return {"params": {"fields": "id,name,email", "appsecret_proof": proof}}


def is_microsoft_issuer(client: Client, claims: object) -> bool:
    """Every tenant is an issuer of its own, and they share their keys."""
    tenant, wanted = at(claims, "tid"), (client.settings.tenant_id or "common").lower()
    group = "consumers" if tenant == _MICROSOFT_PERSONAL_TENANT else "organizations"
    is_wanted = isinstance(tenant, str) and wanted in ("common", group, tenant)
    return is_wanted and at(claims, "iss") == f"https://login.microsoftonline.com/{tenant}/v2.0"

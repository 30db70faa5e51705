"""What a client learns about a user."""

import time
from typing import Any

import asyncpg

from gatelatch_identity.oauth_server.errors import InsufficientScope, InvalidAccessToken
from gatelatch_identity.oauth_server.tokens import live_token
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.records import User

OPENID_SCOPES = ("openid", "profile", "email", "phone", "offline_access")


def _claims(user: User, scopes: list[str]) -> dict[str, Any]:
    claims: dict[str, Any] = {"sub": str(user.id)}
    if "profile" in scopes:
        claims |= {
            "name": user.display_name,
            "given_name": user.given_name,
            "family_name": user.surname,
            "preferred_username": user.username,
            "picture": user.avatar_url,
            "zoneinfo": user.timezone,
            "roles": user.roles,
            "updated_at": int(user.updated_at.timestamp()),
        }
    if "email" in scopes and user.email:
        claims |= {"email": user.email, "email_verified": user.email_verified}
    if "phone" in scopes and user.phone:
        claims |= {"phone_number": user.phone, "phone_number_verified": True}
    return {name: value for name, value in claims.items() if value is not None}


def id_token(ctx: Context, user: User, grant: asyncpg.Record, scopes: list[str], nonce: str | None) -> str:
    now = int(time.time())
    claims = {
        **_claims(user, scopes),
        "iss": ctx.store.issuer,
        "aud": grant["client_id"],
        "iat": now,
        "exp": now + ctx.settings.oauth_provider.access_token_duration,
        "auth_time": int(grant["auth_time"].timestamp()),
        "acr": grant["aal"],
        "amr": grant["amr"],
        **({"nonce": nonce} if nonce else {}),
    }
    return ctx.store.keys.sign("id", claims, "RS256")


async def user_info(ctx: Context, access_token: str) -> dict[str, Any]:
    token = await live_token(ctx, access_token)
    if token is None or token.kind != "access":
        raise InvalidAccessToken
    if token.user is None or "openid" not in token.scopes:
        raise InsufficientScope
    return _claims(token.user, token.scopes)

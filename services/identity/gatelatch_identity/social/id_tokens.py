"""Checking an OpenID Connect ID token."""

from collections.abc import Sequence
from typing import Any

import jwt

from gatelatch_contracts.errors import InvalidToken
from gatelatch_identity.projects.audit import record_failure
from gatelatch_identity.projects.context import Context
from gatelatch_identity.social.key_sets import provider_key
from gatelatch_identity.users.amr import Amr

_CLOCK_SKEW_SECONDS = 60


async def verified_claims(ctx: Context, token: str, jwks_url: str, audiences: Sequence[str]) -> dict[str, Any]:
    """The caller checks `iss`, which some providers vary."""
    try:
        key = await provider_key(ctx, jwks_url, jwt.get_unverified_header(token).get("kid"))
        if key is None:
            raise InvalidToken("The identity token was signed with an unknown key.")
        return jwt.decode(
            token,
            key.key,
            [key.algorithm_name],
            audience=audiences,
            leeway=_CLOCK_SKEW_SECONDS,
            options={"require": ["iss", "sub", "aud", "exp"]},
        )
    except InvalidToken as unknown_key:
        refusal = unknown_key
    except jwt.InvalidAudienceError:
        refusal = InvalidToken("The identity token was issued to another app.")
    except (jwt.PyJWTError, ValueError, TypeError, OverflowError, RecursionError):
        refusal = InvalidToken("The identity token is invalid or has expired.")
    await record_failure(ctx, Amr.OAUTH, refusal)
    raise refusal

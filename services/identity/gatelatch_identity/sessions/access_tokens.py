import math
import secrets
import time
from collections import OrderedDict
from datetime import UTC, datetime
from typing import NamedTuple
from uuid import UUID

import jwt

from gatelatch_contracts.api import Api
from gatelatch_contracts.errors import InvalidToken, TokenExpired
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.limits import ends_at
from gatelatch_identity.sessions.model import DEFAULT_AUDIENCE, Session, SignedIn
from gatelatch_tokens.errors import TokenError
from gatelatch_tokens.keys import KeySet
from gatelatch_tokens.opaque import token_digest
from gatelatch_tokens.typed import ACCESS, Claims, SecretSigner, key_id_of

_MAX_REMEMBERED = 20_000


class _Verified(NamedTuple):
    keys: KeySet
    shared_secret: str | None
    session_id: UUID
    expires_at: int


# Checking a signature costs more than all the rest of a read. The session is still looked up each time.
_remembered: OrderedDict[bytes, _Verified] = OrderedDict()


def with_access_token(ctx: Context, session: Session, refresh_token: str) -> SignedIn:
    user, now = session.user, int(time.time())
    expires_at = now + ctx.settings.access_token_seconds(ctx.visitor.api)
    policy = ctx.settings.security
    if policy.session_lifetime or policy.session_idle_timeout:
        # A back end that checks only the signature must not accept it past its session's end.
        session_end = ends_at(ctx.settings, user, session.signed_in_at, datetime.now(UTC))
        expires_at = min(expires_at, math.ceil(session_end.timestamp()))
    claims = {
        "iss": ctx.store.issuer,
        "sub": str(user.id),
        "pid": str(ctx.project.id),
        "sid": str(session.id),
        "anon": user.anonymous_id,
        "is_anonymous": user.is_anonymous,
        "email": user.email or "",
        "email_verified": user.email_verified,
        "roles": user.roles,
        "aal": session.aal,
        "amr": session.amr,
        "iat": now,
        "exp": expires_at,
        "jti": secrets.token_hex(8),
    }
    if session.audience or ctx.visitor.api is Api.OP:
        claims["aud"] = session.audience or DEFAULT_AUDIENCE
    elif policy.audience_in_tokens:
        claims["aud"] = claims["pid"]
    return SignedIn(session, _sign(ctx, claims), refresh_token, now, expires_at, ctx.visitor.password_removed)


def _sign(ctx: Context, claims: Claims) -> str:
    if ctx.visitor.api is Api.REST and (secret := ctx.settings.jwt_secret):
        return SecretSigner(secret.encode()).sign(ACCESS, claims)
    return ctx.store.keys.sign(ACCESS, claims, "RS256" if ctx.visitor.api is Api.OP else "ES256")


def is_op_token(verified_token: str) -> bool:
    return bool(jwt.get_unverified_header(verified_token)["alg"] == "RS256")


def _verify(ctx: Context, token: str) -> _Verified:
    secret = ctx.settings.jwt_secret
    try:
        verifier = SecretSigner(secret.encode()) if secret and key_id_of(token) is None else ctx.store.keys
        claims = verifier.verify(ACCESS, token, allow_expired=True)
        # A back end that shares the secret can sign anything, so even a good signature promises no shape.
        return _Verified(ctx.store.keys, secret, UUID(str(claims["sid"])), int(claims["exp"]))
    except (TokenError, KeyError, ValueError, TypeError, OverflowError):
        raise InvalidToken from None


def _verify_once(ctx: Context, token: str) -> _Verified:
    digest = token_digest(token)
    verified = _remembered.get(digest)
    if verified is None or verified.keys is not ctx.store.keys or verified.shared_secret != ctx.settings.jwt_secret:
        verified = _remembered[digest] = _verify(ctx, token)
        if len(_remembered) > _MAX_REMEMBERED:
            _remembered.popitem(last=False)
    return verified


def session_id_of(ctx: Context, token: str, *, allow_expired: bool = False) -> UUID:
    verified = _verify_once(ctx, token)
    if verified.expires_at <= time.time() and not allow_expired:
        raise TokenExpired
    return verified.session_id


def has_expired(ctx: Context, token: str) -> bool:
    try:
        session_id_of(ctx, token)
    except InvalidToken as refusal:
        return isinstance(refusal, TokenExpired)
    return False


def as_presented(ctx: Context, session: Session, access_token: str) -> SignedIn:
    """For a reply that must carry tokens and has earned no new ones."""
    return SignedIn(session, access_token, "", int(time.time()), _verify_once(ctx, access_token).expires_at)

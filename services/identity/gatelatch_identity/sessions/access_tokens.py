import secrets
import time
from collections import OrderedDict
from typing import NamedTuple
from uuid import UUID

from gatelatch_contracts.errors import InvalidToken, TokenExpired
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.model import Session, SignedIn
from gatelatch_tokens.errors import TokenError
from gatelatch_tokens.keys import KeySet
from gatelatch_tokens.opaque import token_digest
from gatelatch_tokens.typed import ACCESS

_MAX_REMEMBERED = 20_000


class _Verified(NamedTuple):
    keys: KeySet
    session_id: UUID
    expires_at: int


# Checking a signature costs more than all the rest of a read. The session is still looked up each time.
_remembered: OrderedDict[bytes, _Verified] = OrderedDict()


def with_access_token(ctx: Context, session: Session, refresh_token: str) -> SignedIn:
    user, now = session.user, int(time.time())
    expires_at = now + ctx.settings.access_token_seconds(ctx.visitor.api)
    claims = {
        "iss": ctx.store.issuer,
        "sub": str(user.id),
        "pid": str(ctx.project.id),
        "sid": str(session.id),
        "anon": user.anonymous_id,
        "is_anonymous": user.is_anonymous,
        "email": user.email or "",
        "email_verified": user.email_verified,
        "aal": session.aal,
        "amr": session.amr,
        "iat": now,
        "exp": expires_at,
        "jti": secrets.token_hex(8),
    }
    return SignedIn(session, ctx.store.keys.sign(ACCESS, claims, "ES256"), refresh_token, now, expires_at)


def session_id_of(ctx: Context, token: str) -> UUID:
    keys, digest = ctx.store.keys, token_digest(token)
    verified = _remembered.get(digest)
    if verified is None or verified.keys is not keys:
        try:
            claims = keys.verify(ACCESS, token, allow_expired=True)
        except TokenError:
            raise InvalidToken from None
        verified = _remembered[digest] = _Verified(keys, UUID(claims["sid"]), claims["exp"])
        if len(_remembered) > _MAX_REMEMBERED:
            _remembered.popitem(last=False)
    if verified.expires_at <= time.time():
        raise TokenExpired
    return verified.session_id


def has_expired(ctx: Context, token: str) -> bool:
    try:
        session_id_of(ctx, token)
    except InvalidToken as refusal:
        return isinstance(refusal, TokenExpired)
    return False

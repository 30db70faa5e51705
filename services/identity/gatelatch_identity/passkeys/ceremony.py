"""What adding a passkey and signing in with one share."""

import ipaddress
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple
from urllib.parse import urlsplit
from uuid import UUID

import msgspec

from gatelatch_contracts.errors import InvalidPasskey
from gatelatch_contracts.origins import android_origin, is_allowed_origin
from gatelatch_contracts.sign_in_methods import SignInMethod, require_enabled
from gatelatch_identity.projects.context import Context

SECONDS = 300


class RelyingParty(NamedTuple):
    id: str
    # Where the hosted pages can use passkeys.
    own_origin: str


def relying_party(ctx: Context) -> RelyingParty:
    """Browsers refuse an IP address, so a server on loopback goes by localhost."""
    url = urlsplit(ctx.process.config.public_url)
    host = url.hostname or ""
    with suppress(ValueError):
        host = "localhost" if ipaddress.ip_address(host).is_loopback else host
    port = f":{url.port}" if url.port not in (None, {"http": 80, "https": 443}[url.scheme]) else ""
    return RelyingParty(ctx.settings.passkey_rp_id or host, f"{url.scheme}://{host}{port}")


async def new_challenge(ctx: Context, session_id: UUID | None) -> bytes:
    require_enabled(ctx.settings, SignInMethod.PASSKEY)
    challenge = secrets.token_bytes(32)
    sql = "INSERT INTO passkey_challenges VALUES ($1, $2, now() + make_interval(secs => $3))"
    await ctx.db.execute(sql, challenge, session_id, SECONDS)
    return challenge


class _ClientData(msgspec.Struct, rename="camel"):
    challenge: str
    origin: str
    cross_origin: bool = False


def _is_ours(ctx: Context, origin: str) -> bool:
    allowed = ctx.settings.allowed_origins
    is_app = origin in map(android_origin, allowed)
    return is_app or origin == relying_party(ctx).own_origin or is_allowed_origin(origin, allowed)


async def spend_challenge(ctx: Context, client_data_json: bytes, session_id: UUID | None) -> tuple[bytes, str]:
    """Gives the challenge and the origin that the browser says it signed. The signature is checked against them."""
    from webauthn import base64url_to_bytes

    require_enabled(ctx.settings, SignInMethod.PASSKEY)
    with refusing_bad_credential():
        client_data = msgspec.json.decode(client_data_json, type=_ClientData)
        challenge, origin = base64url_to_bytes(client_data.challenge), client_data.origin
    if not _is_ours(ctx, origin) or client_data.cross_origin:
        raise InvalidPasskey("The passkey was used on a page or in an app that is not in `allowed_origins`.")
    if not await ctx.db.execute(
        """DELETE FROM passkey_challenges
           WHERE challenge = $1 AND session_id IS NOT DISTINCT FROM $2 AND expires_at > now()""",
        challenge,
        session_id,
    ):
        raise InvalidPasskey("The request for a passkey has expired or was already answered. Try again.")
    return challenge, origin


@contextmanager
def refusing_bad_credential() -> Iterator[None]:
    """The library parses nested JSON, CBOR and ASN.1, and for nonsense it raises more than its own errors."""
    try:
        yield
    except Exception:
        raise InvalidPasskey from None

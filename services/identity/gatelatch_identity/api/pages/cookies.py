"""What a browser keeps: its session, and where it was going when it asked for a mail."""

import time
from contextlib import suppress
from urllib.parse import parse_qsl
from uuid import UUID

from jwt.utils import base64url_decode, base64url_encode

from gatelatch_contracts.api import Api
from gatelatch_contracts.errors import InvalidToken, Refusal
from gatelatch_contracts.limits import DAY
from gatelatch_identity.api.pages.tickets import set_destination
from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.sessions.current import use_session
from gatelatch_identity.sessions.model import Session
from gatelatch_runtime.http.pages.site import Page
from gatelatch_tokens.errors import TokenError
from gatelatch_tokens.opaque import keyed_digest

_SESSION, _USE = "gatelatch_session", "page"
_DESTINATION = "gatelatch_destination"
# Browsers ignore a larger cookie, and would keep an earlier destination in its place.
_MAX_COOKIE_LENGTH = 4000


async def browser_session(visit: Visit) -> Session | None:
    ctx = visit.ctx
    try:
        claims = ctx.store.private_signer.verify(_USE, visit.request.cookies.get(_SESSION, ""))
        return await use_session(ctx, UUID(claims["sid"]))
    except (TokenError, InvalidToken):
        return None


async def app_session(visit: Visit) -> Session | None:
    """That of the app which has opened the account page. It signs the browser in to nothing else."""
    with suppress(InvalidToken):
        if visit.app_session_id:
            return await use_session(visit.ctx, visit.app_session_id)
    return None


async def account_session(visit: Visit) -> Session | None:
    return await app_session(visit) if visit.app_session_id else await browser_session(visit)


def remember_session(visit: Visit, page: Page, session: Session) -> Page:
    seconds = visit.ctx.settings.refresh_token_seconds(Api.PAGES)
    value = visit.ctx.store.private_signer.sign(_USE, {"sid": str(session.id), "exp": int(time.time()) + seconds})
    if _DESTINATION in visit.request.cookies:
        visit.site.set_cookie(page, _DESTINATION, "", 0)
    return visit.site.set_cookie(page, _SESSION, value, seconds)


def forget_session(visit: Visit, page: Page) -> Page:
    return visit.site.set_cookie(page, _SESSION, "", 0)


def remember_destination(visit: Visit, page: Page, email: str) -> Page:
    """Not in the link itself, or whoever types someone's address could choose where their mail leads."""
    value = f"{_tag(visit, email)}.{base64url_encode(visit.destination.query[1:].encode()).decode()}"
    return visit.site.set_cookie(page, _DESTINATION, value if len(value) < _MAX_COOKIE_LENGTH else "", DAY)


async def recall_destination(visit: Visit, email: str) -> None:
    tag, _, query = visit.request.cookies.get(_DESTINATION, "").partition(".")
    if tag == _tag(visit, email):
        with suppress(Refusal, ValueError):  # The link still works if the destination has since been disallowed.
            decoded = dict(parse_qsl(base64url_decode(query).decode()))
            await set_destination(visit, decoded)


def _tag(visit: Visit, email: str) -> str:
    return keyed_digest(visit.ctx.store.digest_key, "destination", email).hex()[:16]

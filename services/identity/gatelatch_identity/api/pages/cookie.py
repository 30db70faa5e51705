"""The session of a browser on the hosted pages."""

import time
from urllib.parse import urlsplit
from uuid import UUID

from gatelatch_contracts.api import Api
from gatelatch_contracts.errors import InvalidToken
from gatelatch_identity.api.pages.rendering import Page
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.current import live_session
from gatelatch_identity.sessions.model import Session
from gatelatch_tokens.errors import TokenError

_NAME = "gatelatch_session"
_USE = "page"


def remember(ctx: Context, page: Page, session: Session) -> Page:
    seconds = ctx.settings.refresh_token_seconds(Api.PAGES)
    value = ctx.store.private_signer.sign(_USE, {"sid": str(session.id), "exp": int(time.time()) + seconds})
    return _set(ctx, page, value, seconds)


def forget(ctx: Context, page: Page) -> Page:
    return _set(ctx, page, "", 0)


async def browser_session(ctx: Context, request: IdentityRequest) -> Session | None:
    try:
        claims = ctx.store.private_signer.verify(_USE, request.cookies.get(_NAME, ""))
        return await live_session(ctx.db, UUID(claims["sid"]))
    except (TokenError, InvalidToken):
        return None


def _set(ctx: Context, page: Page, value: str, seconds: int) -> Page:
    base = urlsplit(ctx.store.issuer)
    page.set_cookie(_NAME, value, seconds, path=base.path, secure=base.scheme == "https", httponly=True, samesite="lax")
    return page

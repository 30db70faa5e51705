"""Trips through the browser: to the hosted pages or a provider, and back with a code."""

from typing import Literal

from litestar import Router, post
from msgspec import Struct

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.values import required, trim
from gatelatch_identity.api.client.shapes import AuthSession, session_reply
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.redirects.codes import exchange_code, parse_code_challenge
from gatelatch_identity.redirects.starting import (
    account_page_url,
    check_return_url,
    confirmation_url,
    hosted_page_url,
    provider_url,
    starting_session,
)
from gatelatch_identity.redirects.tickets import (
    UnconfirmedTokens,
)
from gatelatch_runtime.http.app import Data
from gatelatch_runtime.http.idempotency import IDEMPOTENT
from gatelatch_tokens.opaque import new_token
from gatelatch_tokens.pkce import challenge_of

_PAGES = {"sign_in": "sign-in", "sign_up": "sign-up"}


class RedirectStart(Struct):
    redirect_to: str
    code_challenge: str | None = None
    provider: str | None = None
    intent: Literal["sign_in", "link"] = "sign_in"
    page: Literal["sign_in", "sign_up"] = "sign_in"
    unconfirmed_refresh_token: str | None = None


class RedirectUrl(Struct, omit_defaults=True):
    """The URL to open in a browser, with the PKCE verifier if the server made it."""

    url: str
    code_verifier: str | None = None


class CodeExchange(Struct):
    code: str
    code_verifier: str


class AccountPageRequest(Struct):
    redirect_to: str | None = None


class PageUrl(Struct):
    """The URL to open in a browser."""

    url: str


@post("/redirect/start", status_code=200)
async def start(request: IdentityRequest, data: RedirectStart) -> Data[RedirectUrl]:
    """A URL that leads a browser to the hosted pages or to `provider`, and back to `redirect_to` with a code.

    The bearer's guest comes along. Without a `code_challenge`, the server makes the PKCE verifier.
    """
    ctx, token = await request.context(), data.unconfirmed_refresh_token
    redirect_to = required(data.redirect_to, "redirect_to")
    check_return_url(ctx, redirect_to, is_confirmation=bool(token))
    challenge, verifier = parse_code_challenge(data.code_challenge), None
    if challenge is None:
        challenge = challenge_of(verifier := new_token())
    if token:
        return Data(
            RedirectUrl(await confirmation_url(ctx, UnconfirmedTokens(token, redirect_to, challenge)), verifier)
        )
    is_link, provider = data.intent == "link", trim(data.provider or "").lower()
    session = await starting_session(ctx, request.bearer, is_link=is_link)
    if provider:
        url = await provider_url(ctx, session, provider, redirect_to, challenge, is_link=is_link)
    elif is_link:
        raise InvalidInput("A link needs `provider`.", field="provider")
    else:
        url = await hosted_page_url(ctx, session, _PAGES[data.page], redirect_to, challenge)
    return Data(RedirectUrl(url, verifier))


@post("/redirect/exchange", status_code=200, opt=IDEMPOTENT)
async def exchange(request: IdentityRequest, data: CodeExchange) -> Data[AuthSession]:
    """Exchange the code that a browser came back with, once, for a session."""
    ctx, code = await request.context(), required(data.code, "code")
    verifier = required(data.code_verifier, "code_verifier")
    return session_reply(await exchange_code(ctx, code, verifier, request.idempotency_key))


@post("/account-page", status_code=200)
async def account_page(request: IdentityRequest, data: AccountPageRequest | None = None) -> Data[PageUrl]:
    """A URL that opens the hosted account page for this user, once. The page links back to `redirect_to`."""
    ctx, session = await request.signed_in()
    return Data(PageUrl(await account_page_url(ctx, session, data.redirect_to if data else None)))


router = Router("/auth", route_handlers=[start, exchange, account_page])

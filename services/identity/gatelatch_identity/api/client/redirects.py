"""Trips through the browser: to the hosted pages or a provider, and back with a code."""

from typing import Literal

from litestar import Router, post
from msgspec import Struct

from gatelatch_contracts.errors import InvalidInput, InvalidSession, InvalidToken
from gatelatch_contracts.origins import parse_redirect_to, with_query
from gatelatch_contracts.values import required, trim
from gatelatch_identity.api.client.shapes import AuthSession, session_reply
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.projects.context import Context
from gatelatch_identity.redirects.codes import exchange_code, parse_code_challenge
from gatelatch_identity.redirects.social import FlowIntent, url_with_ticket
from gatelatch_identity.redirects.tickets import (
    UnconfirmedTokens,
    issue_account_ticket,
    issue_confirmation_ticket,
    issue_guest_ticket,
)
from gatelatch_identity.sessions.assurance import check_assurance
from gatelatch_identity.sessions.current import authenticate
from gatelatch_identity.social.providers.clients import social_connection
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
    ctx, redirect_to = await request.context(), required(data.redirect_to, "redirect_to")
    # Tokens that an app did not ask for reach it at `oauth_redirect_url`, which need not be listed.
    usual = [ctx.settings.oauth_redirect_url] if ctx.settings.oauth_redirect_url else []
    parse_redirect_to(redirect_to, [*ctx.settings.allowed_origins, *(usual if data.unconfirmed_refresh_token else [])])
    if challenge := parse_code_challenge(data.code_challenge):
        return Data(RedirectUrl(await _url(ctx, request.bearer, data, redirect_to, challenge)))
    verifier = new_token()
    return Data(RedirectUrl(await _url(ctx, request.bearer, data, redirect_to, challenge_of(verifier)), verifier))


async def _url(ctx: Context, bearer: str | None, data: RedirectStart, redirect_to: str, challenge: str) -> str:
    if token := data.unconfirmed_refresh_token:
        ticket = await issue_confirmation_ticket(ctx, UnconfirmedTokens(token, redirect_to, challenge))
        return with_query(f"{ctx.store.issuer}/confirm-sign-in", {"token": ticket})
    is_link, provider = data.intent == "link", trim(data.provider or "").lower()
    # A stale bearer is refused, since going on without it would leave its guest behind.
    try:
        session = await authenticate(ctx, bearer) if bearer or is_link else None
    except InvalidToken:
        raise InvalidSession from None
    if provider:
        social_connection(ctx, provider)
        if session and is_link:
            check_assurance(ctx, session)
        session_id = session.id if session else None
        intent = FlowIntent(redirect_to, code_challenge=challenge, app_session_id=session_id, is_link=is_link)
        return await url_with_ticket(ctx, provider, intent)
    if is_link:
        raise InvalidInput("A link needs `provider`.", field="provider")
    query = {"redirect_to": redirect_to, "code_challenge": challenge}
    if session and session.user.is_anonymous:
        query["ticket"] = await issue_guest_ticket(ctx, session)
    return with_query(f"{ctx.store.issuer}/{_PAGES[data.page]}", query)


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
    back = parse_redirect_to(data.redirect_to if data else None, ctx.settings.allowed_origins)
    query = {**({"return_to": back} if back else {}), "ticket": await issue_account_ticket(ctx, session)}
    return Data(PageUrl(with_query(f"{ctx.store.issuer}/account", query)))


router = Router("/auth", route_handlers=[start, exchange, account_page])

"""Signing in through other providers, and linking their accounts."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, cast

import msgspec
from litestar import Response, delete, get, post
from litestar.openapi import ResponseSpec
from litestar.params import QueryParameter
from msgspec import Struct

from gatelatch_contracts.errors import (
    Forbidden,
    InvalidInput,
    InvalidState,
    InvalidToken,
    MfaRequired,
    NoSuchProject,
    NotFound,
    ProviderFailed,
    Refusal,
    TokenExpired,
    Unauthorized,
)
from gatelatch_contracts.origins import parse_redirect_to, with_fragment, with_query
from gatelatch_contracts.values import trim
from gatelatch_identity.api.flow_cookie import bind_browser, browser_secret, release_browser
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.api.rest.shapes import MfaPending, RestSession, rest_session
from gatelatch_identity.linking.identifiers import unlink
from gatelatch_identity.linking.link import link_account
from gatelatch_identity.linking.link_codes import account_of_link_code, issue_link_code
from gatelatch_identity.projects.context import Context
from gatelatch_identity.redirects import codes
from gatelatch_identity.redirects.social import FlowIntent, url_with_ticket
from gatelatch_identity.sessions.access_tokens import has_expired
from gatelatch_identity.sessions.assurance import check_assurance
from gatelatch_identity.sessions.current import authenticate, live_session
from gatelatch_identity.sessions.issuing import issue_sibling_session
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.social.accounts import SocialAccount
from gatelatch_identity.social.flow import account_of, begin, finish, redirect_before_finish
from gatelatch_identity.social.flow_state import consume_state, project_of_state
from gatelatch_identity.social.provider_tokens import account_of_access_token, account_of_any_id_token, check_known
from gatelatch_identity.social.providers.clients import social_connection
from gatelatch_identity.social.sign_in import sign_in_with_account
from gatelatch_identity.users.amr import Amr
from gatelatch_runtime.http.description.marks import reads


class NamedProvider(Struct):
    provider: str


class LinkStart(NamedProvider):
    redirect_to: str | None = None


class LinkUrl(Struct):
    """The URL to open in a browser."""

    url: str


class LinkCode(Struct):
    link_code: str


class ProviderProof(NamedProvider):
    link_code: str | None = None
    access_token: str | None = None
    id_token: str | None = None
    nonce: str | None = None


class ProviderAnswer(Struct):
    """For the reference: what a provider sends to the callback, which reads it field by field.

    Attributes:
        state: The value that the provider was given when the flow began.
        code: The authorization code, if the user agreed.
        error: Why there is no code.
        iss: The provider's issuer, as in RFC 9207.
        user: From Apple, at the first sign-in: the user's name, as JSON.
    """

    state: str
    code: str = ""
    error: str = ""
    iss: str = ""
    user: str = ""


RedirectTo = Annotated[str | None, QueryParameter(description="Where to come back to, within `allowed_origins`.")]
Ticket = Annotated[str, QueryParameter(description="Already in the URL that the app was given.")]
Outcome = RestSession | MfaPending | LinkCode

_WITHOUT_DESTINATION = {200: ResponseSpec(cast(type, Outcome), description="The outcome, if no app awaits it.")}


@get("/oauth/{provider:str}", status_code=307)
async def start(request: IdentityRequest, provider: str, redirect_to: RedirectTo = None) -> Response[None]:
    """Send the browser to the provider. With a bearer, the account is linked to that user."""
    ctx = await request.context()
    social_connection(ctx, provider)
    intent = FlowIntent(_destination(ctx, redirect_to))
    if request.bearer and has_expired(ctx, request.bearer):
        raise TokenExpired  # Going on would sign in to another user, and leave this one's data behind.
    with suppress(Unauthorized, InvalidToken):  # With no bearer or a stale one, the flow is a sign-in.
        session = await authenticate(ctx, request.bearer)
        check_assurance(ctx, session)
        intent.session_id = session.id
    return await _to_provider(ctx, provider, intent)


@get("/oauth/{provider:str}/link", status_code=307)
async def start_with_ticket(request: IdentityRequest, provider: str, ticket: Ticket) -> Response[None]:
    """The URL that `/link/oauth/start` or `/client/auth/redirect/start` gives. It works once."""
    ctx = await _context_of(request, ticket)
    intent = await consume_state(ctx, FlowIntent, ticket, provider)
    if intent is None:
        raise InvalidState
    return await _to_provider(ctx, provider, intent)


@get("/oauth/{provider:str}/callback", status_code=307, responses=_WITHOUT_DESTINATION, opt=reads(query=ProviderAnswer))
async def callback(request: IdentityRequest, provider: str) -> Response[None]:
    """The provider sends the browser here, and it goes on to the app with the outcome in the fragment."""
    return await _called_back(request, provider, dict(request.query_params.items()), 307)


@post("/oauth/{provider:str}/callback", status_code=303, responses=_WITHOUT_DESTINATION, opt=reads(form=ProviderAnswer))
async def posted_callback(request: IdentityRequest, provider: str) -> Response[None]:
    """The callback for a provider that answers with a form."""
    return await _called_back(request, provider, await request.fields(), 303)


@post("/link/oauth/start", status_code=200)
async def start_link(request: IdentityRequest, data: LinkStart) -> LinkUrl:
    """A URL to open in a browser. The app gets `link_code` back in the fragment."""
    ctx, session = await request.signed_in()
    check_known(ctx, provider := _name(data))
    social_connection(ctx, provider)
    check_assurance(ctx, session)
    intent = FlowIntent(_destination(ctx, data.redirect_to), user_id=session.user.id)
    return LinkUrl(await url_with_ticket(ctx, provider, intent))


@post("/link/oauth", status_code=200)
async def link(request: IdentityRequest, data: ProviderProof) -> RestSession:
    """Link an account by `link_code`. A guest may instead bring the provider's `access_token` or `id_token`."""
    (ctx, session), provider = await request.signed_in(), _name(data)
    if code := trim(data.link_code or ""):
        check_known(ctx, provider)
        account = await account_of_link_code(ctx, session, provider, code)
    elif not session.user.is_anonymous:
        raise Forbidden("Only a guest can link by token. Use the redirect flow: POST /api/auth/link/oauth/start.")
    elif token := trim(data.id_token or ""):
        account = await account_of_any_id_token(ctx, provider, token, data.nonce)
    elif token := trim(data.access_token or ""):
        account = await account_of_access_token(ctx, provider, token)
    else:
        raise InvalidInput("Send `access_token`, `id_token` or `link_code`.", field="access_token")
    return await _linked(ctx, session, account)


@delete("/link/oauth")
async def remove_link(request: IdentityRequest, data: NamedProvider) -> None:
    """Unlink a provider, unless it is the user's only way to sign in."""
    (ctx, session), provider = await request.signed_in(), _name(data)
    if provider not in (linked for linked, *_ in session.user.identities):
        raise NotFound("The user has no account of this provider.", field="provider")
    await unlink(ctx, session, provider)


def _name(data: NamedProvider) -> str:
    return trim(data.provider).lower()


def _destination(ctx: Context, redirect_to: str | None) -> str | None:
    return parse_redirect_to(redirect_to, ctx.settings.allowed_origins) or ctx.settings.oauth_redirect_url


async def _context_of(request: IdentityRequest, state: str) -> Context:
    try:
        return await request.context(project_of_state(state))
    except NoSuchProject:
        raise InvalidState from None


async def _to_provider(ctx: Context, provider: str, intent: FlowIntent) -> Response[None]:
    try:
        begun = await begin(ctx, provider, msgspec.json.encode(intent).decode())
    except ProviderFailed as failure:
        return _refused(intent, failure, 307)
    response = _redirect(begun.url, 307)
    bind_browser(ctx, response, begun)
    return response


async def _called_back(request: IdentityRequest, provider: str, fields: dict[str, str], status: int) -> Response[Any]:
    state = fields.get("state", "")
    ctx = await _context_of(request, state)
    secret = browser_secret(ctx, request, state)
    if url := await redirect_before_finish(ctx, provider, fields, lacks_cookie=request.method == "POST" and not secret):
        return _redirect(url, 303)
    flow, answer = await finish(ctx, fields, secret)
    intent = msgspec.json.decode(flow.purpose, type=FlowIntent)
    try:
        response = await _onward(ctx, intent, await account_of(ctx, flow, answer), status)
    except Refusal as refusal:
        response = _refused(intent, refusal, status)
    release_browser(ctx, response, state)
    return response


async def _onward(ctx: Context, intent: FlowIntent, account: SocialAccount, status: int) -> Response[Any]:
    if not (intent.code_challenge and intent.destination):
        return _done(intent, await _outcome(ctx, intent, account), status)
    outcome = codes.Outcome(
        intent.code_challenge, account=account, session_id=intent.app_session_id, is_link=intent.is_link
    )
    return _redirect(with_query(intent.destination, {"code": await codes.issue_code(ctx, outcome)}), status)


async def _outcome(ctx: Context, intent: FlowIntent, account: SocialAccount) -> Outcome:
    if intent.user_id:
        return LinkCode(await issue_link_code(ctx, intent.user_id, account))
    try:
        if intent.session_id:
            return await _linked(ctx, await live_session(ctx, intent.session_id), account)
        return rest_session(await sign_in_with_account(ctx, account, None))
    except MfaRequired as required:
        return MfaPending(True, required.details["mfa_token"], "mfa_enrollment_required" in required.details)


async def _linked(ctx: Context, session: Session, account: SocialAccount) -> RestSession:
    return rest_session(await issue_sibling_session(ctx, session, await link_account(ctx, session, account), Amr.OAUTH))


def _done(intent: FlowIntent, outcome: Outcome, status: int) -> Response[Any]:
    if intent.destination is None:
        return Response(outcome, status_code=200)
    return _redirect(with_fragment(intent.destination, _fragment(outcome)), status)


def _fragment(outcome: Outcome) -> Mapping[str, str]:
    if isinstance(outcome, RestSession):
        return {"token": outcome.token, "refreshToken": outcome.refresh_token}
    if isinstance(outcome, MfaPending):
        flags = {"mfa_enrollment_required": "true"} if outcome.mfa_enrollment_required else {}
        return {"mfa_pending": "true", "mfa_token": outcome.mfa_token, **flags}
    return {"link_code": outcome.link_code}


def _refused(intent: FlowIntent, refusal: Refusal, status: int) -> Response[None]:
    if intent.destination is None:
        raise refusal
    error = {"error": refusal.code.lower(), "error_description": refusal.message}
    return _redirect((with_query if intent.code_challenge else with_fragment)(intent.destination, error), status)


def _redirect(url: str, status: int) -> Response[Any]:
    return Response(b"", status_code=status, media_type="text/plain", headers={"location": url})


handlers = [start, start_with_ticket, callback, posted_callback, start_link, link, remove_link]

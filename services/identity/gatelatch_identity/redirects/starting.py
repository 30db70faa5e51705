"""The URL that an app opens in a browser, and what of its session goes along."""

from gatelatch_contracts.errors import InvalidSession, InvalidToken
from gatelatch_contracts.origins import parse_redirect_to, with_query
from gatelatch_identity.projects.context import Context
from gatelatch_identity.redirects.social import FlowIntent, url_with_ticket
from gatelatch_identity.redirects.tickets import (
    UnconfirmedTokens,
    issue_account_ticket,
    issue_confirmation_ticket,
    issue_guest_ticket,
)
from gatelatch_identity.sessions.assurance import check_assurance
from gatelatch_identity.sessions.current import authenticate
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.social.providers.clients import social_connection


def check_return_url(ctx: Context, redirect_to: str, *, is_confirmation: bool) -> None:
    """Tokens that an app did not ask for reach it at `oauth_redirect_url`, which need not be listed."""
    allowed, usual = ctx.settings.allowed_origins, ctx.settings.oauth_redirect_url
    parse_redirect_to(redirect_to, (*allowed, usual) if is_confirmation and usual else allowed)


async def starting_session(ctx: Context, bearer: str | None, *, is_link: bool) -> Session | None:
    """A stale bearer is refused, since going on without it would leave its guest behind."""
    try:
        return await authenticate(ctx, bearer) if bearer or is_link else None
    except InvalidToken:
        raise InvalidSession from None


async def hosted_page_url(ctx: Context, session: Session | None, page: str, redirect_to: str, challenge: str) -> str:
    query = {"redirect_to": redirect_to, "code_challenge": challenge}
    if session and session.user.is_anonymous:
        query["ticket"] = await issue_guest_ticket(ctx, session)
    return with_query(f"{ctx.store.issuer}/{page}", query)


async def provider_url(
    ctx: Context, session: Session | None, provider: str, redirect_to: str, challenge: str, *, is_link: bool
) -> str:
    social_connection(ctx, provider)
    if session and is_link:
        check_assurance(ctx, session)
    session_id = session.id if session else None
    intent = FlowIntent(redirect_to, code_challenge=challenge, app_session_id=session_id, is_link=is_link)
    return await url_with_ticket(ctx, provider, intent)


async def confirmation_url(ctx: Context, tokens: UnconfirmedTokens) -> str:
    return with_query(f"{ctx.store.issuer}/confirm-sign-in", {"token": await issue_confirmation_ticket(ctx, tokens)})


async def account_page_url(ctx: Context, session: Session, redirect_to: str | None) -> str:
    back = parse_redirect_to(redirect_to, ctx.settings.allowed_origins)
    query = {**({"return_to": back} if back else {}), "ticket": await issue_account_ticket(ctx, session)}
    return with_query(f"{ctx.store.issuer}/account", query)

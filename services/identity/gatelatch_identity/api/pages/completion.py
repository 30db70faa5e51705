"""The end of every sign-in on the hosted pages: the second factor if there is one, and then the destination."""

from collections.abc import Awaitable
from urllib.parse import urlencode

from gatelatch_contracts.errors import InvalidState, MfaRequired
from gatelatch_contracts.origins import with_fragment, with_query
from gatelatch_identity.api.pages.cookies import app_session, browser_session, forget_session, remember_session
from gatelatch_identity.api.pages.routing import page
from gatelatch_identity.api.pages.totp_form import totp_form
from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.mfa.enrolment import enrol_totp
from gatelatch_identity.oauth_server.prompts import after_sign_in
from gatelatch_identity.redirects.codes import Outcome, issue_code
from gatelatch_identity.redirects.tickets import redeem_confirmation_ticket
from gatelatch_identity.sessions.assurance import is_assured
from gatelatch_identity.sessions.ending import end_session
from gatelatch_identity.sessions.families import is_same_sign_in, join_family
from gatelatch_identity.sessions.issuing import issue_sibling_session
from gatelatch_identity.sessions.model import Session, SignedIn
from gatelatch_identity.sessions.pending import pending_sign_in
from gatelatch_identity.users.amr import Amr
from gatelatch_identity.users.records import User
from gatelatch_runtime.http.pages.site import Page, redirect


async def browser_user(visit: Visit) -> User | None:
    session = await browser_session(visit)
    return session.user if session else None


async def session_to_pass_on(visit: Visit) -> Session | None:
    """One from before the user's second factor signs them in to nothing else."""
    session = await browser_session(visit)
    return session if session and is_assured(session) else None


async def _sessions_at_hand(visit: Visit) -> list[Session]:
    return [session for session in (await browser_session(visit), await app_session(visit)) if session]


async def complete_sign_in(visit: Visit, sign_in: Awaitable[SignedIn]) -> Page:
    """Await a sign-in, and give the page for its second factor or else the redirect to its destination."""
    try:
        signed_in = await sign_in
    except MfaRequired as required:
        kinds, mfa_token = required.details["factors"], required.details["mfa_token"]
        if "mfa_enrollment_required" in required.details:
            pending = await pending_sign_in(visit.ctx, mfa_token)
            _, secret, _ = await enrol_totp(visit.ctx, pending)
            return totp_form(visit, pending.user, secret, mfa_token)
        kind = "totp" if "totp" in kinds else None
        return visit.render("second_step.html", mfa_token=mfa_token, kinds=kinds, kind=kind)
    for earlier in await _sessions_at_hand(visit):
        await join_family(visit.ctx, signed_in.session, earlier)
    if visit.destination.oauth:
        onward = visit.go(f"/consent?{urlencode(after_sign_in(visit.destination.parameters))}")
    elif visit.destination.app_url:
        onward = await _to_app(visit, visit.destination.app_url, signed_in)
    else:
        onward = to_account(visit)
    return remember_session(visit, onward, signed_in.session)


def to_account(visit: Visit) -> Page:
    """By the browser's own session, which may be stronger than the app's."""
    return visit.go(visit.destination.without_ticket().account_path())


async def _with_code(visit: Visit, url: str, code_challenge: str, refresh_token: str) -> Page:
    return redirect(with_query(url, {"code": await issue_code(visit.ctx, Outcome(code_challenge, refresh_token))}))


async def _to_app(visit: Visit, url: str, signed_in: SignedIn) -> Page:
    if challenge := visit.destination.parameters.get("code_challenge"):
        return await _with_code(visit, url, challenge, signed_in.refresh_token)
    return redirect(with_fragment(url, {"token": signed_in.access_token, "refreshToken": signed_in.refresh_token}))


@page("POST", "/continue")
async def continue_to_app(visit: Visit) -> Page:
    session, url = await session_to_pass_on(visit), visit.destination.app_url
    if session is None or url is None:
        return visit.go_sign_in()
    return await _to_app(visit, url, await issue_sibling_session(visit.ctx, session, session.user, Amr(session.amr[0])))


@page("GET", "/confirm-sign-in")
async def confirm_sign_in(visit: Visit) -> Page:
    """An app asks whether tokens in its URL are this browser's own. Anyone can make a link with theirs in it."""
    ctx, session = visit.ctx, await browser_session(visit)
    tokens = await redeem_confirmation_ticket(ctx, visit["token"])
    if session and await is_same_sign_in(ctx, session, ctx.store.refresh_tokens.read(tokens.refresh_token).session_id):
        return await _with_code(visit, tokens.redirect_to, tokens.code_challenge, tokens.refresh_token)
    error = {"error": InvalidState.code.lower(), "error_description": "This sign-in was not made in this browser."}
    return redirect(with_query(tokens.redirect_to, error))


@page("POST", "/sign-out")
async def sign_out(visit: Visit) -> Page:
    for session in await _sessions_at_hand(visit):
        await end_session(visit.ctx, session.id)
    return forget_session(visit, visit.go_sign_in())


handlers = [continue_to_app, confirm_sign_in, sign_out]

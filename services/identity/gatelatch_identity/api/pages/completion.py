"""The end of every sign-in on the hosted pages: the second factor if there is one, and then the destination."""

from collections.abc import Awaitable
from urllib.parse import urlencode

from gatelatch_contracts.errors import MfaRequired
from gatelatch_contracts.origins import with_fragment
from gatelatch_identity.api.pages.cookies import browser_session, forget_session, remember_session
from gatelatch_identity.api.pages.routing import page
from gatelatch_identity.api.pages.totp_form import totp_form
from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.mfa.enrolment import enrol_totp
from gatelatch_identity.oauth_server.prompts import after_sign_in
from gatelatch_identity.sessions.assurance import is_assured
from gatelatch_identity.sessions.ending import end_session
from gatelatch_identity.sessions.families import join_family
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
    if earlier := await browser_session(visit):
        await join_family(visit.ctx, signed_in.session, earlier)
    if visit.destination.oauth:
        onward = visit.go(f"/consent?{urlencode(after_sign_in(visit.destination.parameters))}")
    elif visit.destination.app_url:
        onward = _to_app(visit.destination.app_url, signed_in)
    else:
        onward = visit.go("/account")
    return remember_session(visit, onward, signed_in.session)


def _to_app(url: str, signed_in: SignedIn) -> Page:
    return redirect(with_fragment(url, {"token": signed_in.access_token, "refreshToken": signed_in.refresh_token}))


@page("POST", "/continue")
async def continue_to_app(visit: Visit) -> Page:
    session, url = await session_to_pass_on(visit), visit.destination.app_url
    if session is None or url is None:
        return visit.go_sign_in()
    return _to_app(url, await issue_sibling_session(visit.ctx, session, session.user, Amr(session.amr[0])))


@page("POST", "/sign-out")
async def sign_out(visit: Visit) -> Page:
    if session := await browser_session(visit):
        await end_session(visit.ctx, session.id)
    return forget_session(visit, visit.go_sign_in())


handlers = [continue_to_app, sign_out]

"""The browser's part of the OAuth code flow."""

from gatelatch_contracts.errors import Refusal
from gatelatch_identity.api.pages.cookies import browser_session
from gatelatch_identity.api.pages.routing import page
from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.oauth_server.authorization import AuthorizationRequest, authorize, read_request
from gatelatch_identity.oauth_server.errors import UnknownClient
from gatelatch_identity.oauth_server.prompts import LoginRequired
from gatelatch_runtime.http.pages.site import Page, redirect


async def _answer(visit: Visit, decision: str | None) -> Page:
    back = visit.destination.oauth
    if back is None:
        raise UnknownClient
    if decision not in (None, "approve"):
        return redirect(back.denied())
    try:
        return await _next_step(visit, read_request(back, visit.destination.parameters), approved=bool(decision))
    except LoginRequired:
        return visit.go_sign_in()
    except Refusal as refusal:
        return redirect(back.refused(refusal))


async def _next_step(visit: Visit, asked: AuthorizationRequest, *, approved: bool) -> Page:
    session = await browser_session(visit)
    if url := await authorize(visit.ctx, session, asked, approved=approved):
        return redirect(url)
    assert session
    return visit.render("consent.html", user=session.user, client=asked.back.client, scopes=asked.scopes)


@page("GET", "/consent")
async def ask(visit: Visit) -> Page:
    return await _answer(visit, None)


@page("POST", "/consent")
async def decide(visit: Visit) -> Page:
    return await _answer(visit, visit["decision"])


handlers = [ask, decide]

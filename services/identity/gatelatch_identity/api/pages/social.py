"""Social flows on the hosted pages, to sign in or to link an account."""

from uuid import UUID

import msgspec

from gatelatch_contracts.errors import InvalidState
from gatelatch_identity.api.flow_cookie import bind_browser, browser_secret, release_browser
from gatelatch_identity.api.pages.account.overview import account_page, done, overview
from gatelatch_identity.api.pages.account.signed_in import signed_in
from gatelatch_identity.api.pages.completion import browser_user, complete_sign_in
from gatelatch_identity.api.pages.routing import attempt, page
from gatelatch_identity.api.pages.sign_in import first_form
from gatelatch_identity.api.pages.tickets import set_destination
from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.linking.link import link_account
from gatelatch_identity.sessions.assurance import check_assurance
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.social.flow import Flow, account_of, begin, finish
from gatelatch_identity.social.flow_state import read_state
from gatelatch_identity.social.sign_in import sign_in_with_account
from gatelatch_runtime.http.pages.site import Page, redirect

_RETURN = "/social-return"


class _FlowIntent(msgspec.Struct):
    destination: dict[str, str]
    # The session to link the account to. Without one, the flow is a sign-in.
    session_id: UUID | None


async def _to_provider(visit: Visit, session_id: UUID | None) -> Page:
    intent = msgspec.json.encode(_FlowIntent(dict(visit.destination.parameters), session_id)).decode()
    begun = await begin(visit.ctx, visit["provider"], intent, visit.return_url + _RETURN)
    onward = redirect(begun.url)
    bind_browser(visit.ctx, onward, begun)
    return onward


@page("POST", "/sign-in/social", retry=first_form)
async def begin_sign_in(visit: Visit) -> Page:
    return await _to_provider(visit, None)


@account_page("/account/link/social")
async def begin_link(visit: Visit, session: Session) -> Page:
    check_assurance(visit.ctx, session)
    return await _to_provider(visit, session.id)


@page("GET", _RETURN)
async def come_back(visit: Visit) -> Page:
    ctx, state = visit.ctx, visit["state"]
    # Only these pages begin a flow with a URL to resume at, and it may be on either of their hosts.
    begun = await read_state(ctx, Flow, state)
    if begun is None or begun.resume_url is None:
        raise InvalidState
    flow, answer = await finish(ctx, visit.fields, browser_secret(ctx, visit.request, state), begun.resume_url)
    intent = msgspec.json.decode(flow.purpose, type=_FlowIntent)
    await set_destination(visit, intent.destination)

    async def sign_in(visit: Visit) -> Page:
        account = await account_of(ctx, flow, answer)
        return await complete_sign_in(visit, sign_in_with_account(ctx, account, await browser_user(visit)))

    async def link(visit: Visit, session: Session) -> Page:
        if session.id != intent.session_id:
            raise InvalidState
        await link_account(ctx, session, await account_of(ctx, flow, answer))
        return done(visit, "linked")

    view, retry = (signed_in(link), signed_in(overview)) if intent.session_id else (sign_in, first_form)
    shown = await attempt(visit, view, retry)
    release_browser(ctx, shown, state)
    return shown


handlers = [begin_sign_in, begin_link, come_back]

"""The browser that redeems a ticket keeps it in a cookie, which counts only while the URL still names that ticket.

So a sign-in that someone else begins later in the same browser does not get the guest.
"""

import time
from collections.abc import Mapping
from contextlib import suppress

import msgspec

from gatelatch_contracts.errors import InvalidState
from gatelatch_contracts.limits import DAY, HOUR
from gatelatch_identity.api.pages.destination import destination_in
from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.redirects.tickets import Ticket, redeem_ticket
from gatelatch_runtime.http.pages.site import Page
from gatelatch_tokens.errors import TokenError

_COOKIE, _USE = "gatelatch_ticket", "ticket"
_SECONDS = {"guest": DAY, "account": HOUR}


async def set_destination(visit: Visit, given: Mapping[str, str]) -> None:
    ctx = visit.ctx
    visit.destination = await destination_in(ctx, given)
    if not (text := visit.destination.parameters.get("ticket")):
        return
    visit.redeemed_ticket = await redeem_ticket(ctx, text)
    visit.ticket = visit.redeemed_ticket or _kept_ticket(visit, text)
    if visit.ticket is None:
        visit.destination = visit.destination.without_ticket()
        # To go on in silence would leave the guest behind, or act as whoever else is signed in to this browser.
        raise InvalidState(
            "This page has expired, or was opened in another browser. Go back to the app and begin again."
        )
    if visit.ticket.purpose == "guest":
        ctx.visitor.guest_session_id = visit.ticket.session_id


def _kept_ticket(visit: Visit, text: str) -> Ticket | None:
    with suppress(TokenError):
        claims = visit.ctx.store.private_signer.verify(_USE, visit.request.cookies.get(_COOKIE, ""))
        if text.startswith((ticket := msgspec.convert(claims, Ticket)).tag(visit.ctx)):
            return ticket
    return None


def keep_ticket(visit: Visit, page: Page) -> Page:
    if (ticket := visit.redeemed_ticket) is None:
        return page
    seconds = _SECONDS[ticket.purpose]
    value = visit.ctx.store.private_signer.sign(
        _USE, {**msgspec.to_builtins(ticket), "exp": int(time.time()) + seconds}
    )
    return visit.site.set_cookie(page, _COOKIE, value, seconds)

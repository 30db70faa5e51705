"""A ticket shows the hosted pages an app's session, which they cannot see by themselves. One browser can redeem it."""

from typing import Literal
from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.errors import Forbidden, InvalidState
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.social.flow_state import consume_state, save_state
from gatelatch_tokens.opaque import keyed_digest

# A browser opens it at once.
_SECONDS = 120


class Ticket(Struct, frozen=True):
    wire_name = "Ticket"
    # The guest whom a sign-up upgrades, or the member whose account page opens. Neither gives a session.
    purpose: Literal["guest", "account"]
    session_id: UUID

    def tag(self, ctx: Context) -> str:
        """What every ticket of this session and purpose begins with."""
        return keyed_digest(ctx.store.digest_key, "ticket", self.purpose, self.session_id).hex()[:12]


class UnconfirmedTokens(Struct, frozen=True):
    """Tokens that reached an app which had not asked for them. They count only if they are its browser's own."""

    wire_name = "UnconfirmedTokens"
    refresh_token: str
    redirect_to: str
    code_challenge: str


async def issue_guest_ticket(ctx: Context, session: Session) -> str:
    return await _issue(ctx, Ticket("guest", session.id))


async def issue_account_ticket(ctx: Context, session: Session) -> str:
    if session.user.is_anonymous:
        raise Forbidden("A guest has no account page. Have them sign up first.")
    return await _issue(ctx, Ticket("account", session.id))


async def _issue(ctx: Context, ticket: Ticket) -> str:
    return f"{ticket.tag(ctx)}.{await save_state(ctx, ticket, '', _SECONDS)}"


async def redeem_ticket(ctx: Context, text: str) -> Ticket | None:
    return await consume_state(ctx, Ticket, text.partition(".")[2], "")


async def issue_confirmation_ticket(ctx: Context, tokens: UnconfirmedTokens) -> str:
    ctx.store.refresh_tokens.read(tokens.refresh_token)
    return await save_state(ctx, tokens, "", _SECONDS)


async def redeem_confirmation_ticket(ctx: Context, text: str) -> UnconfirmedTokens:
    tokens = await consume_state(ctx, UnconfirmedTokens, text, "")
    if tokens is None:
        raise InvalidState
    return tokens

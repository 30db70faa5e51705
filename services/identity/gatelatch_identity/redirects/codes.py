"""The one-time code with which a browser returns to an app. It takes the app's PKCE verifier to exchange it."""

from contextlib import suppress
from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.errors import InvalidInput, InvalidState, InvalidToken, MfaRequired
from gatelatch_identity.lifecycle.revocation import revoke_sessions
from gatelatch_identity.linking.link import link_account
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.current import live_session, user_vouched_by
from gatelatch_identity.sessions.issuing import issue_sibling_session
from gatelatch_identity.sessions.model import SignedIn
from gatelatch_identity.sessions.refreshing import refresh_session
from gatelatch_identity.social.accounts import SocialAccount
from gatelatch_identity.social.flow_state import consume_state, read_state, replace_state, save_state
from gatelatch_identity.social.providers.clients import social_connection
from gatelatch_identity.social.sign_in import sign_in_with_account
from gatelatch_identity.users.amr import Amr
from gatelatch_tokens.pkce import answers, is_challenge


class Outcome(Struct, frozen=True):
    """What a code stands for: a session from the hosted pages, or an account that a provider has vouched for."""

    wire_name = "RedirectOutcome"
    code_challenge: str
    refresh_token: str = ""
    # Nothing is done with it until the exchange, so a browser that was lured into a stranger's flow gives them nothing.
    account: SocialAccount | None = None
    # The app's session that began the flow.
    session_id: UUID | None = None
    is_link: bool = False


def parse_code_challenge(challenge: str | None, method: str | None = None) -> str | None:
    if challenge and not (is_challenge(challenge) and method in (None, "S256")):
        message = "`code_challenge` must be the SHA-256 of a verifier in base64url, as PKCE's method S256 makes it."
        raise InvalidInput(message, field="code_challenge")
    return challenge or None


async def issue_code(ctx: Context, outcome: Outcome) -> str:
    return await save_state(ctx, outcome, "")


async def exchange_code(ctx: Context, code: str, verifier: str, idempotency_key: str | None) -> SignedIn:
    """Neither a wrong verifier nor an outage spends it."""
    outcome = await _outcome_of(ctx, code, verifier)
    if outcome.account:
        await _turn_into_session(ctx, code, outcome, outcome.account)
        outcome = await _outcome_of(ctx, code, verifier)
    try:  # The rotation is what makes the code work once, and what repeats a lost reply.
        return await refresh_session(ctx, outcome.refresh_token, idempotency_key)
    except InvalidToken:
        raise InvalidState from None


async def _outcome_of(ctx: Context, code: str, verifier: str) -> Outcome:
    outcome = await read_state(ctx, Outcome, code)
    if outcome is None or not answers(verifier, outcome.code_challenge):
        raise InvalidState
    return outcome


async def _turn_into_session(ctx: Context, code: str, outcome: Outcome, account: SocialAccount) -> None:
    """Of two racing requests, one stores its session under the code, and the other's ends unseen."""
    try:
        signed_in = await _sign_in_or_link(ctx, outcome, account)
    except MfaRequired:
        if await consume_state(ctx, Outcome, code, "") is None:
            raise InvalidState from None
        raise
    if not await replace_state(ctx, Outcome(outcome.code_challenge, signed_in.refresh_token), code, ""):
        async with ctx.db.transaction() as tx:
            await revoke_sessions(ctx, tx, "revoked", "id = $1", signed_in.session.id)


async def _sign_in_or_link(ctx: Context, outcome: Outcome, account: SocialAccount) -> SignedIn:
    social_connection(ctx, account.provider)
    session = None
    with suppress(InvalidToken):
        session = await live_session(ctx, outcome.session_id) if outcome.session_id else None
    if not outcome.is_link:
        return await sign_in_with_account(ctx, account, user_vouched_by(session))
    if session is None:
        raise InvalidState("The session that began this link has ended. Sign in, and begin it again.")
    return await issue_sibling_session(ctx, session, await link_account(ctx, session, account), Amr.OAUTH)

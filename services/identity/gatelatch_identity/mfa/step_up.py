"""A signed-in user shows a credential again, for a change that needs a recent sign-in or a second factor."""

from gatelatch_contracts.errors import InvalidCredentials, InvalidInput, MfaRequired
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.values import Code, Email, Password, Phone, is_phone
from gatelatch_identity.addresses.challenges import spending_code
from gatelatch_identity.passwords.login import user_with_password
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.issuing import issue_session_for, mfa_required
from gatelatch_identity.sessions.model import Session, SignedIn
from gatelatch_identity.sessions.pending import PendingSignIn
from gatelatch_identity.users.amr import Amr
from gatelatch_identity.users.credentials import Kind, ways_in


async def step_up_with_password(ctx: Context, session: Session, password: Password) -> SignedIn:
    if session.user.email is None:
        raise InvalidCredentials
    user = await user_with_password(ctx, session.user.email, password)
    if user.id != session.user.id:
        raise InvalidCredentials
    return await issue_session_for(ctx, PendingSignIn(user, Amr.PASSWORD, replaces=session.id))


async def step_up_with_code(ctx: Context, session: Session, address: Email | Phone, code: Code) -> SignedIn:
    user = session.user
    if not any(one.address == address for one in ways_in(user) if one.kind in (Kind.EMAIL, Kind.PHONE)):
        raise InvalidInput("The code must be for the user's own verified address or number.")
    async with spending_code(ctx, Purpose.SIGN_IN, address, code) as proof:
        proof.check_holds_for(user)
        method = Amr.SMS_CODE if is_phone(address) else Amr.EMAIL_CODE
        return await issue_session_for(ctx, PendingSignIn(user, method, replaces=session.id))


def pending_step_up(session: Session) -> PendingSignIn | None:
    """The session stands for the first step, unless it is from the user's time as a guest."""
    if not session.user.factors or session.amr[0] == Amr.ANONYMOUS:
        return None
    return PendingSignIn(session.user, Amr(session.amr[0]), credential=session.credential, replaces=session.id)


def second_factor_required(ctx: Context, session: Session) -> MfaRequired:
    """The second step then goes as at a sign-in."""
    if (pending := pending_step_up(session)) is None:
        raise InvalidInput("Send `password`, or `code` with `email` or `phone`.", field="password")
    return mfa_required(ctx, pending)

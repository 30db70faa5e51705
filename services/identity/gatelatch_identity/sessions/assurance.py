"""What a session must have shown before it changes who gets into the account."""

from datetime import UTC, datetime, timedelta

from gatelatch_contracts.errors import EmailNotVerified, InsufficientAal, RecentSignInRequired
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.current import lock_session, may_be_a_strangers
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.users.records import User
from gatelatch_runtime.database.queries import Transaction


def is_assured(session: Session) -> bool:
    """It has passed the user's second step. That leaves it at aal1 if both steps rested on one mailbox or phone."""
    return not session.user.factors or session.aal == "aal2" or len(session.amr) > 1


def check_strength(session: Session) -> None:
    if not is_assured(session):
        raise InsufficientAal
    if may_be_a_strangers(session):
        raise EmailNotVerified


def check_recent(ctx: Context, session: Session, *, always: bool = False) -> None:
    """A guest has no way to sign in again, so any session of theirs will do."""
    if session.user.is_anonymous or not (always or ctx.settings.security.require_recent_sign_in):
        return
    if datetime.now(UTC) - session.signed_in_at > timedelta(seconds=ctx.settings.recent_sign_in_seconds):
        raise RecentSignInRequired


def check_assurance(ctx: Context, session: Session) -> None:
    """Whoever can add or remove a way in owns the account."""
    check_strength(session)
    check_recent(ctx, session)


async def lock_for_sensitive_change(ctx: Context, tx: Transaction, session: Session) -> User:
    session = await lock_session(ctx, tx, session)
    check_assurance(ctx, session)
    return session.user


async def lock_to_finish_change(ctx: Context, tx: Transaction, session: Session) -> User:
    """For the second request of a change. The sign-in had to be recent only at the first."""
    session = await lock_session(ctx, tx, session)
    check_strength(session)
    return session.user

"""How long a session or an OAuth grant may last, how many a user may have, and who must pass a second factor.

They are judged at each use, so a change of settings or roles also holds for those that exist.
"""

from datetime import UTC, datetime, timedelta
from uuid import UUID

from gatelatch_contracts.messages.users import FOR_EVER
from gatelatch_contracts.settings import Settings
from gatelatch_identity.lifecycle.revocation import revoke_sessions
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.users.records import User
from gatelatch_runtime.database.queries import Transaction

ACTIVE_AT = "greatest(sessions.created_at, rotations[1], seen_at)"


def requires_mfa(settings: Settings, user: User) -> bool:
    if user.is_anonymous:
        return False
    return settings.require_mfa or any(role in user.roles for role in settings.require_mfa_roles)


def ends_at(settings: Settings, user: User, signed_in_at: datetime, active_at: datetime) -> datetime:
    """A guest has no way to sign in again, so their session's life begins only when they become a member."""
    if user.is_anonymous:
        return FOR_EVER
    policy, end = settings.security, FOR_EVER
    if policy.session_lifetime:
        end = max(signed_in_at, user.linked_at or signed_in_at) + timedelta(seconds=policy.session_lifetime)
    if policy.session_idle_timeout:
        end = min(end, max(active_at, user.linked_at or active_at) + timedelta(seconds=policy.session_idle_timeout))
    return end


def why_ended(settings: Settings, user: User, aal: str, signed_in_at: datetime, active_at: datetime) -> str | None:
    """None while it is within every limit."""
    if ends_at(settings, user, signed_in_at, active_at) <= datetime.now(UTC):
        return "The session has reached the end of its life. Sign in again."
    if aal != "aal2" and requires_mfa(settings, user):
        return "This app now requires a second factor of this user. Sign in again."
    return None


async def note_session_activity(ctx: Context, session: Session) -> None:
    """Only where an idle timeout reads it, and not each time, which would turn every read into a write."""
    timeout = ctx.settings.security.session_idle_timeout
    if timeout and (datetime.now(UTC) - session.active_at).total_seconds() > min(300, timeout / 10):
        await ctx.db.execute("UPDATE sessions SET seen_at = now() WHERE id = $1", session.id)


async def end_surplus_sessions(ctx: Context, tx: Transaction, newest: Session, sibling_id: UUID | None) -> None:
    """The least recently used go, but never the new one, nor the one that has asked for it."""
    kept = [newest.id, sibling_id] if sibling_id else [newest.id]
    surplus = f"""id IN (SELECT id FROM sessions WHERE user_id = $1 AND id <> ALL ($2)
                         ORDER BY expires_at > now() DESC, {ACTIVE_AT} DESC OFFSET $3)"""
    room = max(0, ctx.settings.security.max_sessions - len(kept))
    await revoke_sessions(ctx, tx, "too_many_sessions", surplus, newest.user.id, kept, room)

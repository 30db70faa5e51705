"""Who is signed in. The answer comes from the live session, never from a token's claims."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from uuid import UUID

import asyncpg

from gatelatch_contracts.errors import EmailNotVerified, InsufficientAal, InvalidToken, Unauthorized
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.access_tokens import session_id_of
from gatelatch_identity.sessions.model import Amr, Session
from gatelatch_identity.users.activity import note_activity
from gatelatch_identity.users.records import USER_COLUMNS, User, lock_user_row
from gatelatch_runtime.database.batching import Batched
from gatelatch_runtime.database.queries import Database, Queries, Transaction

# The subquery hides the array's length and LIMIT keeps the lookups apart, so one cached plan suits any batch or table.
_LIVE_SESSIONS = f"""
    SELECT live.* FROM unnest((SELECT $1::uuid[])) WITH ORDINALITY AS wanted (id, place)
    LEFT JOIN LATERAL (SELECT aal, amr, audience, signed_in_at, {USER_COLUMNS}
                       FROM sessions JOIN users ON users.id = user_id
                       WHERE sessions.id = wanted.id AND expires_at > now() LIMIT 1) AS live ON true
    ORDER BY place"""


async def _rows_of(db: Queries, session_ids: Sequence[UUID]) -> list[asyncpg.Record]:
    return await db.rows(_LIVE_SESSIONS, session_ids)


_row_of = Batched(_rows_of)


async def live_session(db: Queries, session_id: UUID) -> Session:
    row = await _row_of(db, session_id) if isinstance(db, Database) else (await _rows_of(db, [session_id]))[0]
    if row[0] is None:
        raise InvalidToken
    return Session(session_id, row[0], row[1], User(*row[4:]), row[2], row[3])


async def session_named_by(ctx: Context, access_token: str, *, allow_expired: bool = False) -> UUID:
    try:
        return session_id_of(ctx, access_token, allow_expired=allow_expired)
    except InvalidToken:
        if not await ctx.store.signing_keys.learn_key_of(access_token):
            raise
    return session_id_of(ctx, access_token, allow_expired=allow_expired)


async def authenticate(ctx: Context, access_token: str | None) -> Session:
    if not access_token:
        raise Unauthorized
    session = await live_session(ctx.db, await session_named_by(ctx, access_token))
    await note_activity(ctx, session.user)
    return session


async def user_if_signed_in(ctx: Context, access_token: str | None) -> User | None:
    """Clients attach whatever bearer they hold to every call, so a stale one is no error."""
    try:
        session = await authenticate(ctx, access_token) if access_token else None
    except InvalidToken:
        return None
    return session.user if session and not _may_be_a_strangers(session, session.user) else None


def _may_be_a_strangers(session: Session, user: User) -> bool:
    """The session's holder has shown only the mailbox, so they cannot vouch for whoever made the account."""
    return session.amr[0] == Amr.UNVERIFIED_EMAIL_CODE and user.email is not None and not user.email_verified


async def lock_own_user(tx: Transaction, session: Session) -> User:
    """Refuses if the session ended meanwhile, so that no change slips in behind a reset or a revocation."""
    await lock_user_row(tx, "id", session.user.id)
    return (await live_session(tx, session.id)).user


def is_assured(session: Session, user: User) -> bool:
    """A session from before the user's second factor is not."""
    return not user.factors or session.aal == "aal2"


def check_assurance(session: Session, user: User) -> None:
    """Whoever can add or remove a way in owns the account, so a user with a factor must have shown it."""
    if not is_assured(session, user):
        raise InsufficientAal
    if _may_be_a_strangers(session, user):
        raise EmailNotVerified


async def lock_for_sensitive_change(tx: Transaction, session: Session) -> User:
    user = await lock_own_user(tx, session)
    check_assurance(session, user)
    return user


@asynccontextmanager
async def changing_own_user(ctx: Context, session: Session) -> AsyncIterator[tuple[Transaction, User]]:
    async with ctx.db.transaction() as tx:
        yield tx, await lock_own_user(tx, session)

"""Who is signed in. The answer comes from the live session, never from a token's claims."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from uuid import UUID

import asyncpg

from gatelatch_contracts.errors import InvalidToken, Unauthorized
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.access_tokens import session_id_of
from gatelatch_identity.sessions.limits import ACTIVE_AT, note_session_activity, why_ended
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.users.activity import note_activity
from gatelatch_identity.users.amr import Amr
from gatelatch_identity.users.records import USER_COLUMNS, User, lock_user_row
from gatelatch_runtime.database.batching import Batched
from gatelatch_runtime.database.queries import Queries, Transaction

# The subquery hides the array's length and LIMIT keeps the lookups apart, so one cached plan suits any batch or table.
_LIVE_SESSIONS = f"""
    SELECT live.* FROM unnest((SELECT $1::uuid[])) WITH ORDINALITY AS wanted (id, place)
    LEFT JOIN LATERAL (SELECT aal, amr, audience, signed_in_at, credential, {ACTIVE_AT}, {USER_COLUMNS}
                       FROM sessions JOIN users ON users.id = user_id
                       WHERE sessions.id = wanted.id AND expires_at > now() LIMIT 1) AS live ON true
    ORDER BY place"""


async def _rows_of(db: Queries, session_ids: Sequence[UUID]) -> list[asyncpg.Record]:
    return await db.rows(_LIVE_SESSIONS, session_ids)


_row_of = Batched(_rows_of)


async def live_session(ctx: Context, session_id: UUID, tx: Transaction | None = None) -> Session:
    row = (await _rows_of(tx, [session_id]))[0] if tx else await _row_of(ctx.db, session_id)
    if row[0] is None:
        raise InvalidToken
    session = Session(session_id, row[0], row[1], User(*row[6:]), *row[2:6])
    if reason := why_ended(ctx.settings, session.user, session.aal, session.signed_in_at, session.active_at):
        raise InvalidToken(reason)
    return session


async def use_session(ctx: Context, session_id: UUID) -> Session:
    session = await live_session(ctx, session_id)
    await note_activity(ctx, session.user)
    await note_session_activity(ctx, session)
    return session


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
    return await use_session(ctx, await session_named_by(ctx, access_token))


async def session_if_signed_in(ctx: Context, access_token: str | None) -> Session | None:
    """Clients attach whatever bearer they hold to every call, so a stale one is no error."""
    try:
        return await authenticate(ctx, access_token) if access_token else None
    except InvalidToken:
        return None


async def user_if_signed_in(ctx: Context, access_token: str | None) -> User | None:
    return user_vouched_by(await session_if_signed_in(ctx, access_token))


def user_vouched_by(session: Session | None) -> User | None:
    return session.user if session and not may_be_a_strangers(session) else None


def may_be_a_strangers(session: Session) -> bool:
    """The session's holder has shown only the mailbox, so they cannot vouch for whoever made the account."""
    user = session.user
    return session.amr[0] == Amr.UNVERIFIED_EMAIL_CODE and user.email is not None and not user.email_verified


async def lock_session(ctx: Context, tx: Transaction, session: Session) -> Session:
    """Refuses if the session ended meanwhile, so that no change slips in behind a reset or a revocation."""
    await lock_user_row(tx, "id", session.user.id)
    ctx.visitor.session_id = session.id
    return await live_session(ctx, session.id, tx)


@asynccontextmanager
async def changing_own_user(ctx: Context, session: Session) -> AsyncIterator[tuple[Transaction, User]]:
    async with ctx.db.transaction() as tx:
        yield tx, (await lock_session(ctx, tx, session)).user

"""The statements that store a new session. Only issuing.py may call them, since it makes the checks."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any
from uuid import UUID

from gatelatch_contracts.errors import InvalidCredentials
from gatelatch_contracts.messages.webhooks import WebhookEvent
from gatelatch_contracts.subjects import network_of
from gatelatch_identity.projects.audit import INSERT_ENTRY
from gatelatch_identity.projects.context import Context
from gatelatch_identity.projects.webhooks import publish
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.users.records import USER_COLUMNS, User
from gatelatch_runtime.credentials.refresh_rotation import RefreshToken
from gatelatch_runtime.database.batching import Batched
from gatelatch_runtime.database.queries import Database, Transaction

_INSERT_SESSION = """INSERT INTO sessions
    (id, user_id, aal, amr, refresh_digest, expires_at, ip, user_agent, audience, signed_in_at, family, credential)"""

_KNOWN_NETWORKS = 5

# The update waits for a password reset or a ban that is under way, and then finds that the epoch has moved on.
# The sessions that a member still has from their time as a guest join this sign-in, so that its sign-out ends them.
_FOR_USER = f"""
    WITH seen AS (UPDATE users SET last_seen_at = now(),
                         known_networks = ($15::text[] || array_remove(known_networks, $15[1]))[:{_KNOWN_NETWORKS}]
                  WHERE id = $1 AND credentials_epoch = $2 RETURNING {USER_COLUMNS}),
         opened AS ({_INSERT_SESSION}
                    SELECT $3, id, $4, $5, $6, to_timestamp($7), $8, $9, $10, $11,
                           (SELECT coalesce(family, id) FROM sessions WHERE id = $12), $13
                    FROM seen RETURNING coalesce(family, id) AS family),
         joined AS (UPDATE sessions SET family = opened.family FROM opened, seen
                    WHERE user_id = $1 AND amr = '{{anonymous}}' AND NOT seen.is_anonymous AND NOT EXISTS (
                        SELECT FROM sessions other WHERE other.user_id = $1 AND other.amr <> '{{anonymous}}'
                        AND coalesce(other.family, other.id) = coalesce(sessions.family, sessions.id))),
         recorded AS ({INSERT_ENTRY} SELECT 'sign_in.succeeded', id, $14, 'user', $8, $9 FROM seen)
    SELECT (SELECT count(*) FROM sessions WHERE user_id = $1), * FROM seen"""

_FOR_NEW_GUESTS = f"""
    WITH new AS (SELECT * FROM unnest($1::uuid[], $2::text[], $3::text[], $4::timestamptz[], $5::uuid[], $6::bytea[],
                                      $7::bigint[], $8::text[], $9::text[], $10::jsonb[])
                 AS new (user_id, anonymous_id, name, at, id, digest, expires_at, ip, user_agent, details)),
         made AS (INSERT INTO users (id, anonymous_id, is_anonymous, display_name, created_at, updated_at, last_seen_at)
                  SELECT user_id, anonymous_id, true, name, at, at, at FROM new),
         opened AS ({_INSERT_SESSION}
                    SELECT id, user_id, 'aal1', '{{anonymous}}', digest, to_timestamp(expires_at), ip, user_agent,
                           NULL, at, NULL, NULL
                    FROM new)
    {INSERT_ENTRY} SELECT entry.action, user_id, entry.details, 'user', ip, user_agent
    FROM new, LATERAL (VALUES ('user.created', '{{}}'), ('sign_in.succeeded', details)) AS entry (action, details)"""


def _details(ctx: Context, session: Session) -> dict[str, object]:
    amr = session.amr
    return {"method": amr[0], "amr": amr, "aal": session.aal, "session_id": session.id, "api": ctx.visitor.api}


async def store_session(
    ctx: Context, session: Session, refresh: RefreshToken, sibling_id: UUID | None, tx: Transaction | None
) -> tuple[User, int]:
    """Gives the user as they are now, and how many sessions they had before."""
    user, visitor = session.user, ctx.visitor
    of_user = (user.id, user.credentials_epoch)
    of_session = (session.id, session.aal, session.amr, refresh.digest, refresh.expires_at)
    of_sign_in = (
        visitor.ip,
        visitor.user_agent,
        session.audience,
        session.signed_in_at,
        sibling_id,
        session.credential,
    )
    networks = [] if user.is_anonymous else [network_of(visitor.ip)]
    # One statement needs no transaction, unless an event must go with it.
    async with ctx.db.transaction() if ctx.project.subscriptions and not tx else nullcontext(tx or ctx.db) as db:
        row = await db.row(_FOR_USER, *of_user, *of_session, *of_sign_in, _details(ctx, session), networks)
        if row is None:
            raise InvalidCredentials("The account changed during this sign-in. Sign in again.")
        if isinstance(db, Transaction):
            about = {"id": session.id, "user_id": user.id, "amr": session.amr, "aal": session.aal}
            await publish(ctx, db, WebhookEvent.SESSION_CREATED, user.id, session=about)
    return User(*row[1:]), row[0]


async def _store_guests(db: Database, rows: Sequence[tuple[Any, ...]]) -> list[None]:
    await db.execute(_FOR_NEW_GUESTS, *zip(*rows, strict=True))
    return [None] * len(rows)


_guests = Batched(_store_guests)


async def store_guest_with_session(ctx: Context, session: Session, refresh: RefreshToken) -> None:
    guest, visitor = session.user, ctx.visitor
    of_guest = (guest.id, guest.anonymous_id, guest.display_name, guest.created_at)
    of_session = (session.id, refresh.digest, refresh.expires_at, visitor.ip, visitor.user_agent)
    await _guests(ctx.db, (*of_guest, *of_session, _details(ctx, session)))

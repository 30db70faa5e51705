"""The addresses and numbers that an account has left, each with its way back.

They rank by how long the account has had them. A recovery through one ends the way back of every later one.
"""

from datetime import datetime, timedelta
from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.errors import RateLimited
from gatelatch_contracts.messages.challenges import UNDO_SECONDS, Purpose
from gatelatch_contracts.messages.notifier import Template
from gatelatch_contracts.values import is_phone
from gatelatch_identity.lifecycle.sending import ONE_SITTING, count_for_ip, mail_link
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.credentials import Credential, Kind, ways_in
from gatelatch_identity.users.records import User
from gatelatch_runtime.database.queries import Database, Queries, Transaction

UNDO_WINDOW = timedelta(seconds=UNDO_SECONDS)
_MAX_KEPT = 20
_UNDO_LINKS = {
    Kind.EMAIL: (Purpose.UNDO_EMAIL_CHANGE, Template.UNDO_EMAIL_CHANGE),
    Kind.PHONE: (Purpose.UNDO_PHONE_CHANGE, Template.SMS_UNDO_PHONE_CHANGE),
}


class EarlierAddress(Struct, frozen=True):
    address: str
    was_verified: bool
    held_since: datetime
    first_left_at: datetime
    links_valid_from: datetime
    by_admin: bool
    # Set if no one had shown that the address was the user's. It may be a typing mistake, so its undo asks for this.
    password_hash: str | None


async def earlier_addresses(db: Queries, user_id: UUID) -> dict[str, EarlierAddress]:
    sql = """SELECT earlier_email, was_verified, held_since, at, links_valid_from, by_admin, password_hash
             FROM email_changes WHERE user_id = $1"""
    return {row[0]: EarlierAddress(*row) for row in await db.rows(sql, user_id)}


async def offer_way_back(
    ctx: Context, tx: Transaction, before: User, after: User, left: Credential, *, was_proven: bool
) -> None:
    """Remember an address or number that the account has just left, and send it an undo link."""
    assert left.address
    history = await earlier_addresses(tx, before.id)
    password_hash = None if was_proven else before.password_hash
    if not (was_proven or password_hash) or not _needs_way_back(after, left, history, await tx.value("SELECT now()")):
        return
    if len(history) >= _MAX_KEPT and left.address not in history:
        raise RateLimited("The account has changed its address too often.", limit=_MAX_KEPT, retry_after=UNDO_SECONDS)
    # An address that is left again keeps its rank, and its undo goes back to before the first time.
    await tx.execute(
        """INSERT INTO email_changes AS c
               (user_id, earlier_email, was_verified, held_since, by_admin, password_hash, phone)
           VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (user_id, earlier_email) DO UPDATE
           SET last_left_at = now(), was_verified = c.was_verified OR $3, by_admin = c.by_admin AND $5,
               password_hash = CASE WHEN $6::text IS NOT NULL THEN c.password_hash END""",
        before.id,
        left.address,
        left.is_proven,
        left.since,
        ctx.is_admin,
        password_hash,
        before.phone,  # Only release 0.1.0 reads it.
    )
    if not was_proven:
        await count_for_ip(ctx, tx)  # Past the limit the change is refused, since it would have no way back.
    await mail_link(ctx, tx, left.address, before, *_UNDO_LINKS[left.kind])


def _needs_way_back(after: User, left: Credential, history: dict[str, EarlierAddress], now: datetime) -> bool:
    older = [one for one in ways_in(after) if one.since < left.since and one.kind not in (left.kind, Kind.PASSWORD)]
    # An owner who keeps an older way in must be able to get rid of what an intruder has added.
    may_be_an_intruders = bool(older) and now - left.since < UNDO_WINDOW
    if left.kind is Kind.EMAIL:
        return after.email is not None or not may_be_an_intruders
    if may_be_an_intruders or (after.phone is None and now - left.since < ONE_SITTING):
        return False
    # A mailbox is told, and can reset the account. So a number is texted only if it came before every mailbox.
    mailboxes = [one.since for one in ways_in(after) if one.kind is Kind.EMAIL]
    mailboxes += [one.held_since for one in history.values() if one.was_verified and not is_phone(one.address)]
    return all(left.since < since for since in mailboxes)


async def end_ways_back(tx: Transaction, user: User, *, later_than: datetime) -> None:
    """Those of later addresses, and those of the ones that the account has now."""
    await tx.execute(
        "DELETE FROM email_changes WHERE user_id = $1 AND (held_since > $2 OR earlier_email IN ($3, $4))",
        user.id,
        later_than,
        user.email,
        user.phone,
    )


async def end_ways_back_from_admins(tx: Transaction, user: User) -> None:
    await tx.execute("DELETE FROM email_changes WHERE user_id = $1 AND by_admin", user.id)


async def delete_old_history(db: Database) -> None:
    """An account's addresses go together, since an earlier one must outrank a later one while its link works."""
    await db.delete_in_batches(
        "email_changes",
        """NOT EXISTS (SELECT FROM email_changes other
                       WHERE other.user_id = email_changes.user_id AND other.last_left_at > now() - $1::interval)""",
        UNDO_WINDOW + timedelta(days=1),
    )

"""Whatever adds or removes a credential comes through `update_user`, which works out what follows from that.

So no route decides for itself what a change ends, whom it is told to, or whether it can be undone.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Unpack
from uuid import UUID

from gatelatch_contracts.limits import DAY, HOUR, Limit, Window
from gatelatch_contracts.values import merge_patch
from gatelatch_identity.lifecycle.address_history import earlier_addresses, end_ways_back, offer_way_back
from gatelatch_identity.lifecycle.notices import tell_owner
from gatelatch_identity.lifecycle.revocation import end_sessions_of_ticket, end_what_rests_on, forget_weak_second_steps
from gatelatch_identity.lifecycle.sending import count_for_ip, mail_verification
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.change_events import as_first_seen
from gatelatch_identity.users.credentials import (
    Credential,
    Kind,
    credentials_of,
    difference,
    has_way_besides_password,
    of_kind,
)
from gatelatch_identity.users.quota import SignUpMethod, check_sign_up_is_open
from gatelatch_identity.users.records import Changes, User, create_user, lock_user, write_user
from gatelatch_runtime.database.counters import Counter
from gatelatch_runtime.database.queries import Transaction

BEGINNING = datetime.min.replace(tzinfo=UTC)
# Each addition is mailed to the owner. Past this it is refused, so that none can hide in a flood.
_ADDITIONS = (Window(60, HOUR), Window(200, DAY))

_TRACKED = ("email", "phone", "password_hash")
_NO_PREVIOUS_EMAIL: Changes = {"email_added_later": False, "previous_email": None, "previous_email_verified": False}
_WITHOUT: dict[Kind, Changes] = {
    Kind.EMAIL: {"email": None, "password_hash": None},
    Kind.PASSWORD: {"password_hash": None},
    Kind.PHONE: {"phone": None},
    Kind.BACKUP_CODES: {"backup_codes_since": None},
}
_DELETE = {
    Kind.SOCIAL: "identities WHERE user_id = $1 AND 'social:' || provider || ':' || subject = $2",
    Kind.PASSKEY: "passkeys WHERE user_id = $1 AND 'passkey:' || id = $2",
    Kind.FACTOR: "factors WHERE user_id = $1 AND 'factor:' || kind = $2",
}


@dataclass(frozen=True)
class Cause:
    # Set for a recovery. An address that the account got after this time is left with no way back.
    recovers_to: datetime | None = None
    # The request has proven the account's present address, though that may be unverified.
    shows_mailbox: bool = False


ORDINARY = Cause()
FINAL = Cause(recovers_to=BEGINNING)


async def update_user(
    ctx: Context, tx: Transaction, user: User, cause: Cause = ORDINARY, /, **changes: Unpack[Changes]
) -> User:
    """The user's row must be locked. Call it also after storing a passkey, a factor or a social account."""
    changes = await _with_implied(ctx, tx, user, cause, changes)
    after = await write_user(ctx, tx, user, changes)
    added, removed = difference(user, after)
    is_member = (first := as_first_seen(tx, user)) is not None and not first.is_anonymous
    if is_member:
        tell_owner(ctx, tx, user, after)
    if added and is_member:
        await _after_adding(ctx, tx, user, cause, added)
    if removed:
        after = await _after_removing(ctx, tx, user, after, cause, removed)
    if after.email and after.password_hash and (after.email, after.password_hash) != (user.email, user.password_hash):
        for is_known in (False, True):
            await wrong_passwords(ctx, after.email, from_known_network=is_known).clear(tx)
    if after.email != user.email and not after.email_verified:
        await mail_verification(ctx, tx, after)
    if user.is_anonymous and not after.is_anonymous and await end_sessions_of_ticket(ctx, tx, after):
        return await _without_browsers_claim(ctx, tx, user, after)
    return after


async def remove_credentials(
    ctx: Context,
    tx: Transaction,
    user: User,
    credentials: Iterable[Credential],
    cause: Cause = ORDINARY,
    /,
    **changes: Unpack[Changes],
) -> User:
    """A password goes with its address, and the backup codes with the last factor."""
    credentials, without = list(credentials), Changes()
    for one in credentials:
        without |= _WITHOUT.get(one.kind, {})
        if rows := _DELETE.get(one.kind):
            await tx.execute(f"DELETE FROM {rows}", user.id, one.id)
    if "backup_codes_since" in without or all(one in credentials for one in of_kind(user, Kind.FACTOR)):
        await tx.execute("DELETE FROM backup_codes WHERE user_id = $1", user.id)
        without["backup_codes_since"] = None
    return await update_user(ctx, tx, user, cause, **(without | changes))


async def upgrade_or_create(
    ctx: Context, tx: Transaction, guest: User | None, by: SignUpMethod, **values: Unpack[Changes]
) -> User:
    """A guest keeps their id and their data. Anyone else becomes a new user."""
    check_sign_up_is_open(ctx, by)
    current = await lock_user(tx, "id", guest.id) if guest and guest.is_anonymous else None
    if current is None and ctx.visitor.guest_session_id:
        current = await _lock_guest_of_ticket(ctx, tx, ctx.visitor.guest_session_id)
    if current and current.is_anonymous:
        values["is_anonymous"] = False
        if "properties" in values:
            values["properties"] = merge_patch(current.properties, values["properties"])
        return await update_user(ctx, tx, current, **values)
    user = await create_user(ctx, tx, **values)
    await mail_verification(ctx, tx, user)
    return user


async def _lock_guest_of_ticket(ctx: Context, tx: Transaction, session_id: UUID) -> User | None:
    """A stranger may have lured this browser here with their own guest's ticket, so the guest keeps no way in.

    The app that began the sign-in gets a new session at its end.
    """
    of_session = "SELECT user_id FROM sessions WHERE id = $1 AND expires_at > now()"
    guest = await lock_user(tx, "id", await tx.value(of_session, session_id))
    if guest is None or not guest.is_anonymous or guest.is_banned:
        return None
    await tx.execute("UPDATE sessions SET ends_at_upgrade = true WHERE user_id = $1", guest.id)
    await end_ways_back(tx, guest, later_than=BEGINNING)
    claimed = credentials_of(guest)
    return await remove_credentials(ctx, tx, guest, claimed, FINAL) if claimed else guest


async def _without_browsers_claim(ctx: Context, tx: Transaction, guest: User, member: User) -> User:
    """If the app has upgraded the guest first, whoever signed up in the browser must not confirm their way into it."""
    if guest.email and member.email == guest.email and not member.email_verified:
        return await remove_credentials(ctx, tx, member, of_kind(member, Kind.EMAIL), FINAL)
    return member


def wrong_passwords(ctx: Context, email: str, *, from_known_network: bool) -> Counter:
    """Two counts, so that strangers elsewhere cannot lock the owner out at home."""
    return ctx.counter(Limit.WRONG_PASSWORDS, f"known {email}" if from_known_network else email)


async def _with_implied(ctx: Context, tx: Transaction, user: User, cause: Cause, changes: Changes) -> Changes:
    """The columns that follow from those given. What the caller has set stands."""
    implied = Changes()
    is_new = {name: changes.get(name, getattr(user, name)) != getattr(user, name) for name in _TRACKED}
    if user.is_anonymous and (changes.get("is_anonymous") is False or changes.get("email_verified")):
        # Where verification is required, a guest who claims an address stays a guest until it is confirmed.
        is_claim = bool(changes.get("password_hash")) and not changes.get("email_verified")
        changes["is_anonymous"] = ctx.settings.verify_email_on_signup and is_claim
    if is_new["password_hash"] or (user.password_from_mail and user.email_verified and not user.factors):
        implied["password_from_mail"] = False
    if changes.get("email_verified"):
        implied |= _NO_PREVIOUS_EMAIL
        implied["email_assigned"] = False
    if not any(is_new.values()):
        return implied | changes

    now, history = await tx.value("SELECT now()"), await earlier_addresses(tx, user.id)
    since = {address: earlier.held_since for address, earlier in history.items()}
    if is_new["email"]:
        implied |= _for_new_email(user, cause, changes)
        implied["email_since"] = since.get(changes["email"] or "", now)
    if is_new["phone"]:
        implied["phone_since"] = since.get(changes["phone"] or "", now)
    if is_new["password_hash"]:
        implied["password_since"] = None if user.is_anonymous and not history else now
        if not is_new["email"]:
            implied |= {"challenges_valid_from": now, "pending_email": None}
    return implied | changes


def _for_new_email(user: User, cause: Cause, changes: Changes) -> Changes:
    implied = _NO_PREVIOUS_EMAIL | {"email_verified": False, "email_assigned": False, "pending_email": None}
    if changes["email"] is None or changes.get("email_verified") or cause.recovers_to:
        return implied
    if user.email and (user.email_verified or cause.shows_mailbox):
        implied |= {"previous_email": user.email, "previous_email_verified": user.email_verified}
    elif user.previous_email != changes["email"]:
        implied |= {"previous_email": user.previous_email, "previous_email_verified": user.previous_email_verified}
    implied["email_added_later"] = has_way_besides_password(user) or implied["previous_email"] is not None
    return implied


async def _after_adding(ctx: Context, tx: Transaction, user: User, cause: Cause, added: list[Credential]) -> None:
    if not (ctx.is_admin or cause.recovers_to):
        await replace(ctx.fixed_counter("additions", user.id, *_ADDITIONS), name="credential_changes").take(tx)
        if user.email and not user.email_verified:
            await count_for_ip(ctx, tx)
    if any(one.kind is Kind.FACTOR for one in added):
        await forget_weak_second_steps(ctx, tx, user)


async def _after_removing(
    ctx: Context, tx: Transaction, before: User, after: User, cause: Cause, removed: list[Credential]
) -> User:
    for left in removed:
        is_address = left.kind in (Kind.EMAIL, Kind.PHONE)
        if is_address and (cause.recovers_to is None or left.since < cause.recovers_to):
            await offer_way_back(ctx, tx, before, after, left, was_proven=left.is_proven or cause.shows_mailbox)
    # Sessions outlast a move to another address, and the loss of one to its owner: they may be all that the user has.
    is_unlink = after.email is None and cause.recovers_to is None
    spared = () if is_unlink or before.email == after.email else (Kind.EMAIL, Kind.PASSWORD)
    ended = [one for one in removed if one.kind not in spared]
    if not after.is_anonymous:
        await end_what_rests_on(ctx, tx, after, ended)
    return await write_user(ctx, tx, after, {"credentials_epoch": after.credentials_epoch + 1})

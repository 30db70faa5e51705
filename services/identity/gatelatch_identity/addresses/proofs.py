"""The defence against account pre-hijacking, in which a stranger signs up with someone else's address and waits.

Whoever proves the address gets it, and the stranger keeps no access to what they get.
"""

from typing import Unpack

from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.messages.notifier import Template
from gatelatch_contracts.values import Email
from gatelatch_identity.addresses.challenges import Proof, lock_proven_holder
from gatelatch_identity.addresses.claims import is_settled, moved_from, release_address
from gatelatch_identity.lifecycle.address_history import end_ways_back
from gatelatch_identity.lifecycle.changes import BEGINNING, FINAL, remove_credentials, update_user, upgrade_or_create
from gatelatch_identity.lifecycle.notices import mark_told
from gatelatch_identity.lifecycle.recovery import recover
from gatelatch_identity.lifecycle.sending import mail_link, mail_verification, notify
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.credentials import Kind, described, is_established, of_kind, ways_in
from gatelatch_identity.users.quota import SignUpMethod
from gatelatch_identity.users.records import Changes, User, lock_user_row
from gatelatch_runtime.database.queries import Transaction


async def owner_of_proven_email(
    ctx: Context,
    tx: Transaction,
    proof: Proof,
    /,
    *,
    signed_in: User | None = None,
    guest: User | None = None,
    by: SignUpMethod = "address",
    sets_password: bool = False,
    **if_new: Unpack[Changes],
) -> User:
    """The user that belongs to whoever has just proven this address.

    `signed_in` is the user whose session or password came with the proof. `guest` is upgraded in place of
    making a new user.
    """
    email = Email(proof.address)
    holder = await lock_account_of(ctx, tx, proof, signed_in)
    if holder:
        if is_settled(holder):
            return holder
        if holder.email_assigned or (signed_in and signed_in.id == holder.id):
            return await update_user(ctx, tx, holder, email_verified=True)
        if holder.factors:
            # The factor is never skipped. If it is a stranger's, this mail lets the owner free the address.
            await mail_verification(ctx, tx, holder)
            return holder
        if not is_established(holder):
            return await take_over(ctx, tx, holder, sets_password=sets_password)
        await release_to_prover(ctx, tx, holder)
    if_new.update({"email": email, "email_verified": True})
    return await upgrade_or_create(ctx, tx, guest, by, **if_new)


async def lock_account_of(ctx: Context, tx: Transaction, proof: Proof, signed_in: User | None = None) -> User | None:
    """The holder of the address, or an account that left it for one that no one has confirmed, which now returns."""
    holder = await lock_proven_holder(tx, proof)
    if is_settled(holder) or (holder and signed_in and signed_in.id == holder.id):
        return holder
    await lock_user_row(tx, "previous_email", proof.address)
    moved = await moved_from(tx, proof.address)
    if moved is None:
        return holder
    proof.check_holds_for(moved)
    return moved if moved.is_banned else await release_address(ctx, tx, moved)


async def release_to_prover(ctx: Context, tx: Transaction, holder: User) -> None:
    """The prover may be the account's own user, so they hear how else it opens."""
    assert holder.email
    mark_told(ctx, tx, holder, Kind.EMAIL, Kind.PASSWORD)
    after = await release_address(ctx, tx, holder)
    remaining = described(ctx.settings, ways_in(after), with_address=False)
    await notify(ctx, tx, holder.email, Template.ADDRESS_RELEASED, is_proven=True, remaining=remaining)


def would_lose_address(holder: User | None, signed_in: User | None) -> bool:
    """Whether a proof of the address, with no more than `signed_in` beside it, gives a new user."""
    return holder is not None and _is_at_stake(holder, signed_in) and is_established(holder)


def would_lose_password(ctx: Context, holder: User | None, signed_in: User | None) -> bool:
    """Whether the holder's password would stop working at the address."""
    if holder is None or not (holder.password_hash and _is_at_stake(holder, signed_in)):
        return False
    return is_established(holder) or not ctx.settings.keep_unverified_password


def _is_at_stake(holder: User, signed_in: User | None) -> bool:
    is_own = signed_in is not None and signed_in.id == holder.id
    return not (is_own or holder.email_is_trusted or holder.is_banned or holder.factors)


async def take_over(ctx: Context, tx: Transaction, user: User, *, sets_password: bool = False) -> User:
    # Or whoever moved the account to this address could take it back, with all that its owner has put in.
    await end_ways_back(tx, user, later_than=BEGINNING)
    if ctx.settings.keep_unverified_password:
        return await update_user(ctx, tx, user, email_verified=True)
    if user.email and user.password_hash and not sets_password:
        ctx.visitor.password_removed = True
        mark_told(ctx, tx, user, Kind.PASSWORD)
        await mail_link(ctx, tx, user.email, user, Purpose.RESET_PASSWORD, Template.PASSWORD_REMOVED)
    user = await recover(ctx, tx, user)
    return await remove_credentials(
        ctx, tx, user, of_kind(user, Kind.PASSWORD, Kind.PASSKEY), FINAL, email_verified=True
    )

"""The defence against account pre-hijacking, in which a stranger signs up with someone else's address and waits.

Whoever proves the address gets it, and the stranger keeps no access to what they get.
"""

from typing import Unpack

from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.messages.notifier import Template
from gatelatch_contracts.values import Email
from gatelatch_identity.addresses.challenges import mail_link
from gatelatch_identity.addresses.claims import mail_verification, release_address
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.ending import revoke_all_access
from gatelatch_identity.users.quota import SignUpMethod
from gatelatch_identity.users.records import Changes, User, lock_holder, update_user, upgrade_or_create
from gatelatch_runtime.database.queries import Transaction


async def owner_of_proven_email(
    ctx: Context,
    tx: Transaction,
    email: Email,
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
    holder = await lock_holder(tx, "email", email)
    if holder:
        if holder.email_verified or holder.is_banned:  # A banned account keeps its address, and gets no session.
            return holder
        if signed_in and signed_in.id == holder.id:
            return await update_user(ctx, tx, holder, email_verified=True)
        if holder.factors:
            # The factor is never skipped. If it is a stranger's, this mail lets the owner free the address.
            await mail_verification(ctx, tx, holder)
            return holder
        if not holder.has_other_proof:
            return await _take_over(ctx, tx, holder, sets_password)
        await release_address(ctx, tx, holder)
    if_new.update({"email": email, "email_verified": True})
    return await upgrade_or_create(ctx, tx, guest, by, **if_new)


async def _take_over(ctx: Context, tx: Transaction, user: User, sets_password: bool) -> User:
    # Or whoever moved the account to this address could take it back, with all that its owner has put in.
    await tx.execute("DELETE FROM email_changes WHERE user_id = $1", user.id)
    if ctx.settings.keep_unverified_password:
        return await update_user(ctx, tx, user, email_verified=True)
    if user.email and user.password_hash and not sets_password:
        await mail_link(ctx, tx, user.email, user, Purpose.RESET_PASSWORD, Template.PASSWORD_REMOVED)
    await tx.execute("DELETE FROM passkeys WHERE user_id = $1", user.id)
    user = await revoke_all_access(ctx, tx, user)
    return await update_user(ctx, tx, user, email_verified=True, password_hash=None)

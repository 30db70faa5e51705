from typing import Literal

import msgspec

from gatelatch_contracts.errors import EmailExists, EmailNotVerified, InvalidCode, UserBanned, UsernameTaken
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.values import Code, Email, username_key
from gatelatch_identity.account_changes.email import change_email
from gatelatch_identity.addresses.challenges import spending_code
from gatelatch_identity.addresses.claims import mail_verification
from gatelatch_identity.passwords.reset import replace_password
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.issuing import issue_session, mfa_required
from gatelatch_identity.sessions.model import Amr, SignedIn
from gatelatch_identity.sessions.pending import PendingSignIn
from gatelatch_identity.users.records import User, holder_id, lock_holder, update_user
from gatelatch_runtime.database.queries import Transaction


class AccountChange(msgspec.Struct, frozen=True):
    intent: Literal["change_email", "change_password", "change_username"]
    # The new address, the new password's hash, or the new username.
    value: str


async def change_account(ctx: Context, email: Email, code: Code, change: AccountChange) -> SignedIn:
    async with spending_code(ctx, Purpose(change.intent), email, code):
        async with ctx.db.transaction() as tx:
            user = await lock_holder(tx, "email", email)
            if user is None:
                raise InvalidCode
            if user.is_banned:
                raise UserBanned
            if user.factors:
                await _check_is_free(tx, user, change)  # Now, before a second factor is spent on it.
                await mail_verification(ctx, tx, user)  # The factor may be a stranger's.
            changed = None if user.factors else await _apply(ctx, tx, user, change)
        if changed is None:
            # The change travels in the MFA token, and is made when the second factor is passed.
            raise mfa_required(ctx, PendingSignIn(user, Amr.EMAIL_CODE, email, msgspec.json.encode(change)))
        is_owned = user.email_verified or changed.email_verified
        return await issue_session(ctx, changed, Amr.EMAIL_CODE if is_owned else Amr.UNVERIFIED_EMAIL_CODE)


async def apply_waiting_change(ctx: Context, tx: Transaction, user: User, encoded: bytes) -> User:
    return await _apply(ctx, tx, user, msgspec.json.decode(encoded, type=AccountChange))


async def _apply(ctx: Context, tx: Transaction, user: User, change: AccountChange) -> User:
    assert user.email
    if change.intent == "change_password":
        return await replace_password(ctx, tx, user.email, change.value)
    if not user.email_verified and (user.has_other_proof or ctx.settings.verify_email_on_signup):
        # If the account is someone's by another proof, this address may be only their typing mistake.
        raise EmailNotVerified("Confirm the address with its verification mail first.")
    await _check_is_free(tx, user, change)
    if change.intent == "change_email":
        return await change_email(ctx, tx, user, Email(change.value))
    return await update_user(ctx, tx, user, username=change.value, username_key=username_key(change.value))


async def _check_is_free(tx: Transaction, user: User, change: AccountChange) -> None:
    if change.intent == "change_email" and await holder_id(tx, "email", change.value):
        raise EmailExists(field="new_email")
    if change.intent == "change_username" and await holder_id(tx, "username_key", username_key(change.value)) not in (
        None,
        user.id,
    ):
        raise UsernameTaken(field="new_username")

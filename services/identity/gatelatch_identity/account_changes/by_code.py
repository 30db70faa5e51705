from collections.abc import Iterable
from typing import Literal
from uuid import UUID

import msgspec

from gatelatch_contracts.errors import (
    EmailExists,
    EmailNotVerified,
    InvalidCode,
    MethodDisabled,
    UserBanned,
    UsernameTaken,
)
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.sign_in_methods import SignInMethod, is_enabled
from gatelatch_contracts.values import Code, Email, Password, username_key
from gatelatch_identity.addresses.challenges import Proof, spending_code
from gatelatch_identity.addresses.proofs import lock_account_of
from gatelatch_identity.lifecycle.changes import Cause, update_user
from gatelatch_identity.lifecycle.sending import mail_verification, mail_verification_or_refuse
from gatelatch_identity.passwords.guessable import check_not_guessable, names_of
from gatelatch_identity.passwords.policy import hash_new_password
from gatelatch_identity.passwords.reset import check_address_opens, replace_password, session_to_keep
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.assurance import is_assured
from gatelatch_identity.sessions.current import lock_session, user_vouched_by
from gatelatch_identity.sessions.families import join_family
from gatelatch_identity.sessions.issuing import issue_session_for, issue_sibling_session, mfa_required
from gatelatch_identity.sessions.model import Session, SignedIn
from gatelatch_identity.sessions.pending import PendingSignIn
from gatelatch_identity.users.amr import Amr
from gatelatch_identity.users.credentials import is_established
from gatelatch_identity.users.records import User, find_user, holder_id
from gatelatch_runtime.database.queries import Transaction


class AccountChange(msgspec.Struct, frozen=True):
    intent: Literal["change_email", "change_password", "change_username"]
    # The new address, the new password's hash, or the new username.
    value: str
    # The ways in that go with a change of password.
    remove: tuple[str, ...] = ()
    # The session that a change of password does not end.
    keep: UUID | None = None


async def change_password_by_code(
    ctx: Context,
    email: Email,
    code: Code,
    password: Password,
    remove: Iterable[str],
    session: Session | None,
    *,
    replaces_session: bool = True,
) -> SignedIn:
    """The reply's session takes the place of the user's own, or stands beside one whose holder will not see it."""
    password_hash = await hash_new_password(ctx, password, [email], "new_password")
    async with spending_code(ctx, Purpose.CHANGE_PASSWORD, email, code) as proof:
        # Only now, or the refusal would tell anyone the user's names.
        if user := await find_user(ctx.db, "email", email):
            check_not_guessable(ctx, password, names_of(user), "new_password")
        # Where codes sign no one in, it is the new password that does.
        method = Amr.EMAIL_CODE if is_enabled(ctx.settings, SignInMethod.EMAIL_CODE) else Amr.PASSWORD
        keep = session_to_keep(session, user) if user else None
        change = AccountChange("change_password", password_hash, tuple(remove), keep)
        own = session if keep else None
        signed_in = await _change(ctx, proof, change, method, own, keep if replaces_session else None)
        if own and not replaces_session:
            await join_family(ctx, signed_in.session, own)
        return signed_in


async def change_account(
    ctx: Context, email: Email, code: Code, change: AccountChange, session: Session | None
) -> SignedIn:
    """The address or the username. Where codes sign no one in, the request needs the user's own session."""
    session = session if session and session.user.email == email and is_assured(session) else None
    may_sign_in = is_enabled(ctx.settings, SignInMethod.EMAIL_CODE)
    if not (may_sign_in or session):
        raise MethodDisabled(
            "Sign-in by email code is turned off, so this change needs the user's token as the bearer."
        )
    async with spending_code(ctx, Purpose(change.intent), email, code) as proof:
        return await _change(ctx, proof, change, Amr.EMAIL_CODE if may_sign_in else None, session)


async def _change(
    ctx: Context,
    proof: Proof,
    change: AccountChange,
    method: Amr | None,
    session: Session | None,
    replaces: UUID | None = None,
) -> SignedIn:
    """The reply's session is opened by `method`, or without one is a copy of the caller's."""
    async with ctx.db.transaction() as tx:
        user = await lock_account_of(ctx, tx, proof, user_vouched_by(session))
        if user is None:
            raise InvalidCode
        if user.is_banned:
            raise UserBanned
        if session:
            session = await lock_session(ctx, tx, session)
        if is_established(user) and not user.email_verified and user_vouched_by(session):
            user = await update_user(ctx, tx, user, email_verified=True)
        waits = bool(method and user.factors)
        if waits:
            await _check_is_free(tx, user, change)  # Now, before a second factor is spent on it.
            await mail_verification(ctx, tx, user)  # The factor may be a stranger's.
        changed = user if waits else await _apply(ctx, tx, user, change)
    if method is None:
        assert session
        return await issue_sibling_session(ctx, session, changed, Amr.EMAIL_CODE)
    if waits:
        # The change travels in the MFA token, and is made when the second factor is passed.
        raise mfa_required(
            ctx, PendingSignIn(user, method, proof.address, msgspec.json.encode(change), replaces=replaces)
        )
    is_owned = user.email_verified or changed.email_verified
    first = method if is_owned else Amr.UNVERIFIED_EMAIL_CODE
    return await issue_session_for(ctx, PendingSignIn(changed, first, replaces=replaces))


async def apply_waiting_change(ctx: Context, tx: Transaction, user: User, encoded: bytes) -> User:
    return await _apply(ctx, tx, user, msgspec.json.decode(encoded, type=AccountChange))


async def _apply(ctx: Context, tx: Transaction, user: User, change: AccountChange) -> User:
    if change.intent == "change_password":
        return await replace_password(ctx, tx, user, change.value, change.remove, change.keep)
    check_address_opens(ctx, user)
    if not user.email_verified and ctx.settings.verify_email_on_signup:
        raise EmailNotVerified("Confirm the address with its verification mail first.")
    await _check_is_free(tx, user, change)
    if change.intent == "change_username":
        return await update_user(ctx, tx, user, username=change.value, username_key=username_key(change.value))
    if not ctx.settings.security.require_proven_address:
        return await update_user(ctx, tx, user, Cause(shows_mailbox=True), email=Email(change.value))
    user = await update_user(ctx, tx, user, pending_email=Email(change.value))
    await mail_verification_or_refuse(ctx, tx, user)
    return user


async def _check_is_free(tx: Transaction, user: User, change: AccountChange) -> None:
    if change.intent == "change_email" and await holder_id(tx, "email", change.value):
        raise EmailExists(field="new_email")
    if change.intent == "change_username":
        holder = await holder_id(tx, "username_key", username_key(change.value))
        if holder not in (None, user.id):
            raise UsernameTaken(field="new_username")

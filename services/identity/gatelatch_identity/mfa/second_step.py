"""From a sign-in that waits for its second factor to an aal2 session."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, nullcontext
from dataclasses import replace
from uuid import UUID

from gatelatch_contracts.errors import ChallengeExpired, ChallengeUsed, Forbidden, InvalidToken, NotFound
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.values import Code, Email
from gatelatch_identity.account_changes.by_code import apply_waiting_change
from gatelatch_identity.addresses.challenges import send_code, spending_code
from gatelatch_identity.lifecycle.changes import update_user
from gatelatch_identity.mfa.backup_codes import spend_backup_code
from gatelatch_identity.mfa.factors import Factor, find_factor
from gatelatch_identity.mfa.lockout import check_not_locked, counted_guess, forgive_misses
from gatelatch_identity.mfa.totp import spend_totp_code
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.issuing import issue_session_after_mfa
from gatelatch_identity.sessions.model import SignedIn
from gatelatch_identity.sessions.pending import PendingSignIn, check_unspent, spend_mfa_token
from gatelatch_identity.social.accounts import SocialAccount, attach_account, lock_account_owner
from gatelatch_identity.users.amr import Amr
from gatelatch_identity.users.records import FactorKind, User, holder_id, lock_user
from gatelatch_runtime.database.queries import Queries, Transaction

_TOTP_CHALLENGE_SECONDS = 300


async def begin_challenge(ctx: Context, pending: PendingSignIn, kind: FactorKind) -> UUID:
    factor = await _usable_factor(ctx, pending, kind)
    await check_not_locked(ctx.db, pending.user)
    seconds = _TOTP_CHALLENGE_SECONDS
    if factor.address:
        await check_unspent(ctx.db, pending)  # A new code would void that of a live sign-in.
        seconds = await send_code(ctx, Purpose.MFA, factor.address, pending.user.id)
    challenge_id: UUID | None = await ctx.db.value(
        """INSERT INTO mfa_challenges (factor_id, expires_at)
           SELECT id, now() + make_interval(secs => $2) FROM factors WHERE id = $1 FOR KEY SHARE RETURNING id""",
        factor.id,
        seconds,
    )
    if challenge_id is None:
        raise NotFound("The user has no such factor.")
    return challenge_id


async def finish_with_factor(
    ctx: Context, pending: PendingSignIn, kind: FactorKind, code: Code, challenge_id: UUID | None = None
) -> SignedIn:
    """Where a wire format has no challenge id, the code alone is spent."""
    user, factor = pending.user, await _usable_factor(ctx, pending, kind)
    async with counted_guess(ctx, user):
        if challenge_id:
            await _check_challenge(ctx.db, factor, challenge_id)
        async with spending_factor_code(ctx, Purpose.MFA, user, factor, code) as spend, ctx.db.transaction() as tx:
            pending = await lock_pending(tx, pending)
            await spend(tx, pending.user)
            sql = "UPDATE mfa_challenges SET used = true WHERE id = $1 AND NOT used"
            if challenge_id and not await tx.execute(sql, challenge_id):
                raise ChallengeUsed
            return await finish_sign_in(ctx, tx, pending, Amr(kind))


async def finish_with_backup_code(ctx: Context, pending: PendingSignIn, code: Code) -> SignedIn:
    async with counted_guess(ctx, pending.user), ctx.db.transaction() as tx:
        pending = await lock_pending(tx, pending)
        await spend_backup_code(ctx, tx, pending.user, code)
        return await finish_sign_in(ctx, tx, pending, Amr.BACKUP_CODE)


@asynccontextmanager
async def spending_factor_code(
    ctx: Context, purpose: Purpose, user: User, factor: Factor, code: Code
) -> AsyncIterator[Callable[[Transaction, User], Awaitable[None]]]:
    """Gives what finishes the check, to be called once the user's row is locked."""
    sent = spending_code(ctx, purpose, factor.address, code, user.id) if factor.address else nullcontext()
    async with sent as proof:

        async def spend(tx: Transaction, locked: User) -> None:
            if proof:
                proof.check_holds_for(locked)
            else:
                await spend_totp_code(ctx, tx, factor, code)

        yield spend


async def lock_pending(tx: Transaction, pending: PendingSignIn) -> PendingSignIn:
    """The sign-in as it stands now. Locks go in the usual order: social account, address, user, and then factors."""
    if (account := _new_account(pending)) and await lock_account_owner(tx, account):
        pending = replace(pending, new_account=None)
    if pending.proven_email:
        await holder_id(tx, "email", pending.proven_email)
    user = await lock_user(tx, "id", pending.user.id)
    if user and user.credentials_epoch == pending.user.credentials_epoch:
        if user.email == pending.proven_email:
            return replace(pending, user=user)
        if not (pending.change or account):
            return replace(pending, user=user, proven_email=None)
    raise InvalidToken("The account has changed since this sign-in began.")


def _new_account(pending: PendingSignIn) -> SocialAccount | None:
    if pending.new_account and pending.proven_email:
        return SocialAccount(*pending.new_account, Email(pending.proven_email), True, {})
    return None


async def finish_sign_in(ctx: Context, tx: Transaction, pending: PendingSignIn, second: Amr) -> SignedIn:
    await spend_mfa_token(tx, pending)
    user, aal = pending.user, pending.aal_with(second)
    await forgive_misses(tx, user)
    if pending.proven_email:
        user = await update_user(ctx, tx, user, email_verified=True)
    if account := _new_account(pending):
        user = await attach_account(ctx, tx, user, account)
    if pending.change:
        user = await apply_waiting_change(ctx, tx, user, pending.change)
    # Another sign-in of the owner's says nothing about who set the password.
    knows_password = pending.first is Amr.PASSWORD or user.password_hash != pending.user.password_hash
    if user.password_from_mail and knows_password and second is not Amr.EMAIL_FACTOR:
        await tx.execute("UPDATE users SET password_from_mail = false WHERE id = $1", user.id)
    return await issue_session_after_mfa(ctx, replace(pending, user=user), second, aal, tx)


async def _usable_factor(ctx: Context, pending: PendingSignIn, kind: FactorKind) -> Factor:
    factor = await find_factor(ctx.db, pending.user, kind)
    if factor is None or not factor.confirmed:
        raise NotFound("The user has no such factor.")
    if kind not in pending.usable_factors(ctx.settings):
        raise Forbidden("This sign-in began on the same channel. Use another of the user's factors.")
    return factor


async def _check_challenge(db: Queries, factor: Factor, challenge_id: UUID) -> None:
    sql = "SELECT used, expires_at <= now() AS expired FROM mfa_challenges WHERE id = $1 AND factor_id = $2"
    challenge = await db.row(sql, challenge_id, factor.id)
    if challenge is None:
        raise NotFound("There is no such challenge.")
    if challenge["used"]:
        raise ChallengeUsed
    if challenge["expired"]:
        raise ChallengeExpired

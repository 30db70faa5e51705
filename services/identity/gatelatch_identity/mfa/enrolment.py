from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from uuid import UUID, uuid4

from gatelatch_contracts.errors import (
    AlreadyEnrolled,
    ChallengeExpired,
    Forbidden,
    InvalidCode,
    InvalidInput,
    InvalidToken,
    NotFound,
)
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.values import Code, Phone
from gatelatch_identity.addresses.challenges import send_code
from gatelatch_identity.lifecycle.changes import update_user
from gatelatch_identity.mfa.factors import Factor, check_can_enrol, find_factor
from gatelatch_identity.mfa.second_step import finish_sign_in, lock_pending, spending_factor_code
from gatelatch_identity.mfa.step_up import pending_step_up
from gatelatch_identity.mfa.totp import enrolment_uri, new_secret, seal_secret
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.assurance import check_recent, is_assured, lock_to_finish_change
from gatelatch_identity.sessions.current import authenticate
from gatelatch_identity.sessions.model import Session, SignedIn
from gatelatch_identity.sessions.pending import PendingSignIn, check_unspent, pending_sign_in
from gatelatch_identity.users.amr import Amr
from gatelatch_identity.users.records import FactorKind
from gatelatch_runtime.database.queries import Transaction

UNCONFIRMED_LIFE = timedelta(minutes=10)

# A session, or a sign-in that gets none until the user has a factor.
Enroller = Session | PendingSignIn


async def enroller_of(ctx: Context, token: str | None) -> Enroller:
    try:
        return await authenticate(ctx, token)
    except InvalidToken:
        with suppress(InvalidToken):
            if (pending := await pending_sign_in(ctx, token)).must_enrol(ctx.settings):
                return pending
        raise


async def enrol_totp(ctx: Context, enroller: Enroller) -> tuple[UUID, str, str]:
    """Gives the factor's id, its secret, and the URI for a QR code."""
    factor_id, secret = uuid4(), new_secret()
    await _begin(ctx, enroller, factor_id, "totp", None, seal_secret(ctx, factor_id, secret))
    return factor_id, secret, enrolment_uri(ctx, enroller.user, secret)


async def enrol_email(ctx: Context, enroller: Enroller) -> None:
    await _begin(ctx, enroller, uuid4(), "email", enroller.user.email, None)
    assert enroller.user.email
    await send_code(ctx, Purpose.MFA_ENROLMENT, enroller.user.email, enroller.user.id)


async def enrol_sms(ctx: Context, enroller: Enroller, phone: Phone) -> None:
    await _begin(ctx, enroller, uuid4(), "sms", phone, None)
    await send_code(ctx, Purpose.MFA_ENROLMENT, phone, enroller.user.id)


async def confirm_enrolment(
    ctx: Context,
    enroller: Enroller,
    kind: FactorKind,
    code: Code,
    phone: Phone | None = None,
    *,
    steps_up: bool = False,
) -> SignedIn | None:
    """A sign-in that waited for the enrolment gets its session.

    With `steps_up`, so does a session that the new factor would leave too weak: the code counts as its second step.
    """
    check_can_enrol(ctx, kind)
    factor = _waiting(await find_factor(ctx.db, enroller.user, kind), kind)
    if phone and phone != factor.address:
        raise InvalidCode
    spending = spending_factor_code(ctx, Purpose.MFA_ENROLMENT, enroller.user, factor, code)
    async with spending as spend, ctx.db.transaction() as tx:
        # Asked again, since another factor may have been confirmed after this one was begun.
        enroller = await _lock(ctx, tx, enroller, kind, factor.address)
        user = enroller.user
        await spend(tx, user)
        if not await tx.execute("UPDATE factors SET confirmed = true, created_at = now() WHERE id = $1", factor.id):
            raise InvalidCode
        is_verified = user.email_verified or (kind == "email" and factor.address == user.email)
        user = await update_user(ctx, tx, user, email_verified=is_verified)
        if isinstance(enroller, Session):
            pending = pending_step_up(replace(enroller, user=user))
            if not (steps_up and pending) or is_assured(replace(enroller, user=user)):
                return None
            enroller = pending
        # A factor that is new says nothing about who made the account.
        return await finish_sign_in(ctx, tx, replace(enroller, user=user, proven_email=None), Amr(kind))


def _waiting(factor: Factor | None, kind: FactorKind) -> Factor:
    if factor and not factor.confirmed and datetime.now(UTC) - factor.created_at < UNCONFIRMED_LIFE:
        return factor
    if kind == "sms":
        raise InvalidCode
    if factor and not factor.confirmed and kind == "email":
        raise ChallengeExpired("The enrolment has expired. Begin it again.")
    raise NotFound("No enrolment is waiting. Begin one first.")


async def _lock(ctx: Context, tx: Transaction, enroller: Enroller, kind: FactorKind, address: str | None) -> Enroller:
    if enroller.user.is_anonymous:
        raise Forbidden("A guest cannot enrol a second factor. Link the account first.")
    if kind in enroller.user.factors:
        raise AlreadyEnrolled
    if isinstance(enroller, Session):
        return replace(enroller, user=await lock_to_finish_change(ctx, tx, enroller))
    pending = await lock_pending(tx, enroller)
    await check_unspent(tx, pending)
    if not pending.must_enrol(ctx.settings):
        raise InvalidToken("The user has a second factor by now. Sign in again.")
    if address and pending.rests_on(address):
        raise Forbidden("This sign-in began on the same channel. Enrol another kind of factor.")
    return pending


async def _begin(
    ctx: Context,
    enroller: Enroller,
    factor_id: UUID,
    kind: FactorKind,
    address: str | None,
    sealed_secret: bytes | None,
) -> None:
    check_can_enrol(ctx, kind)
    async with ctx.db.transaction() as tx:
        user = (await _lock(ctx, tx, enroller, kind, address)).user
        if isinstance(enroller, Session):
            check_recent(ctx, enroller)
        if address is None and sealed_secret is None:
            raise InvalidInput("The user has no email address to send codes to.")
        if not await tx.execute(
            """INSERT INTO factors (id, user_id, kind, address, sealed_secret) VALUES ($1, $2, $3, $4, $5)
               ON CONFLICT (user_id, kind) DO UPDATE SET id = $1, address = $4, sealed_secret = $5, created_at = now()
               WHERE NOT factors.confirmed""",
            factor_id,
            user.id,
            kind,
            address,
            sealed_secret,
        ):
            raise AlreadyEnrolled

from contextlib import nullcontext
from datetime import UTC, datetime, timedelta
from uuid import UUID, uuid4

from gatelatch_contracts.errors import AlreadyEnrolled, ChallengeExpired, Forbidden, InvalidCode, InvalidInput, NotFound
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.values import Code, Phone
from gatelatch_identity.addresses.challenges import send_code, spending_code
from gatelatch_identity.mfa.factors import Factor, check_can_enrol, find_factor
from gatelatch_identity.mfa.totp import enrolment_uri, new_secret, seal_secret, spend_totp_code
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.current import lock_for_sensitive_change
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.users.notices import notify_of_changes
from gatelatch_identity.users.records import FactorKind, User, update_user
from gatelatch_runtime.database.queries import Transaction

UNCONFIRMED_LIFE = timedelta(minutes=10)


async def enrol_totp(ctx: Context, session: Session) -> tuple[UUID, str, str]:
    """Gives the factor's id, its secret, and the URI for a QR code."""
    factor_id, secret = uuid4(), new_secret()
    await _begin(ctx, session, factor_id, "totp", None, seal_secret(ctx, factor_id, secret))
    return factor_id, secret, enrolment_uri(ctx, session.user, secret)


async def enrol_email(ctx: Context, session: Session) -> None:
    await _begin(ctx, session, uuid4(), "email", session.user.email, None)
    assert session.user.email
    await send_code(ctx, Purpose.MFA_ENROLMENT, session.user.email, session.user.id)


async def enrol_sms(ctx: Context, session: Session, phone: Phone) -> None:
    await _begin(ctx, session, uuid4(), "sms", phone, None)
    await send_code(ctx, Purpose.MFA_ENROLMENT, phone, session.user.id)


async def confirm_enrolment(
    ctx: Context, session: Session, kind: FactorKind, code: Code, phone: Phone | None = None
) -> None:
    check_can_enrol(ctx, kind)
    factor = _waiting(await find_factor(ctx.db, session.user, kind), kind)
    if phone and phone != factor.address:
        raise InvalidCode
    proof = spending_code(ctx, Purpose.MFA_ENROLMENT, factor.address, code, session.user.id) if factor.address else None
    async with proof or nullcontext(), ctx.db.transaction() as tx:
        # Asked again, since another factor may have been confirmed after this one was begun.
        before = await _lock_enroller(tx, session, kind)
        if kind == "totp":
            await spend_totp_code(ctx, tx, factor, code)
        if not await tx.execute("UPDATE factors SET confirmed = true WHERE id = $1", factor.id):
            raise InvalidCode
        is_verified = before.email_verified or (kind == "email" and factor.address == before.email)
        await notify_of_changes(ctx, tx, before, await update_user(ctx, tx, before, email_verified=is_verified))


def _waiting(factor: Factor | None, kind: FactorKind) -> Factor:
    if factor and not factor.confirmed and datetime.now(UTC) - factor.created_at < UNCONFIRMED_LIFE:
        return factor
    if kind == "sms":
        raise InvalidCode
    if factor and not factor.confirmed and kind == "email":
        raise ChallengeExpired("The enrolment has expired. Begin it again.")
    raise NotFound("No enrolment is waiting. Begin one first.")


async def _lock_enroller(tx: Transaction, session: Session, kind: FactorKind) -> User:
    if session.user.is_anonymous:
        raise Forbidden("A guest cannot enrol a second factor. Link the account first.")
    if kind in session.user.factors:
        raise AlreadyEnrolled
    return await lock_for_sensitive_change(tx, session)


async def _begin(
    ctx: Context, session: Session, factor_id: UUID, kind: FactorKind, address: str | None, sealed_secret: bytes | None
) -> None:
    check_can_enrol(ctx, kind)
    async with ctx.db.transaction() as tx:
        user = await _lock_enroller(tx, session, kind)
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

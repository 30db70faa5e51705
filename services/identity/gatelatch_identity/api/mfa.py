"""What the MFA routes of the client and REST APIs share."""

from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.errors import InvalidToken
from gatelatch_contracts.masking import mask_email, mask_phone
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.mfa.enrolment import Enroller, enroller_of
from gatelatch_identity.mfa.factors import Factor, factors_of
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.pending import PendingSignIn, pending_sign_in
from gatelatch_identity.users.records import FactorKind, User

_LABELS = {"totp": "Authenticator app", "email": "Email", "sms": "SMS"}


class FactorPhone(Struct):
    phone: str


class FactorCode(Struct):
    code: str


class ChallengeAnswer(FactorCode):
    challenge_id: str | None = None


class BackupCodes(Struct):
    """The new backup codes, which are shown only here."""

    codes: list[str]


class ShownFactor(Struct, omit_defaults=True):
    id: UUID
    method: FactorKind
    label: str
    phone: str | None = None
    email: str | None = None


async def pending_of(request: IdentityRequest) -> tuple[Context, PendingSignIn]:
    ctx = await request.context()
    return ctx, await pending_sign_in(ctx, request.bearer)


async def enroller_in(request: IdentityRequest) -> tuple[Context, Enroller]:
    ctx = await request.context()
    return ctx, await enroller_of(ctx, request.bearer)


async def shown_factors(request: IdentityRequest) -> tuple[Context, User, list[ShownFactor]]:
    """The user's factors. With an `mfa_token` as the bearer, those that can finish that sign-in."""
    try:
        ctx, session = await request.signed_in()
        user, kinds = session.user, session.user.factors
    except InvalidToken:
        ctx, pending = await pending_of(request)
        user, kinds = pending.user, pending.usable_factors(ctx.settings)
    return ctx, user, [_shown(factor) for factor in await factors_of(ctx.db, user) if factor.kind in kinds]


def _shown(factor: Factor) -> ShownFactor:
    phone = mask_phone(factor.address) if factor.address and factor.kind == "sms" else None
    email = mask_email(factor.address) if factor.address and factor.kind == "email" else None
    return ShownFactor(factor.id, factor.kind, _LABELS[factor.kind], phone, email)

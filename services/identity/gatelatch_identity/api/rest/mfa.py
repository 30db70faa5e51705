from typing import get_args
from uuid import UUID

from litestar import Router, delete, get, post
from litestar.params import FromPath
from msgspec import Struct

from gatelatch_contracts.values import parse_code, parse_phone, parse_uuid
from gatelatch_identity.api.mfa import (
    BackupCodes,
    ChallengeAnswer,
    FactorCode,
    FactorPhone,
    ShownFactor,
    enroller_in,
    pending_of,
    shown_factors,
)
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.api.rest.shapes import RestSession, RestUser, rest_session, rest_user
from gatelatch_identity.mfa.backup_codes import count_backup_codes, replace_backup_codes
from gatelatch_identity.mfa.enrolment import (
    confirm_enrolment,
    enrol_email,
    enrol_sms,
    enrol_totp,
)
from gatelatch_identity.mfa.factors import remove_factor
from gatelatch_identity.mfa.second_step import begin_challenge, finish_with_backup_code, finish_with_factor
from gatelatch_identity.users.records import FactorKind
from gatelatch_runtime.http.app import Message

_ENROLLED = "the factor is enrolled"


class FirstCode(FactorCode):
    phone: str | None = None


class TotpEnrolment(Struct):
    """What an authenticator app needs."""

    factor_id: UUID
    secret: str
    uri: str


class Enrolled(Message, rename="camel", omit_defaults=True):
    """The factor is enrolled. If that finished a sign-in, the session's tokens come with it."""

    token: str | None = None
    refresh_token: str | None = None
    user: RestUser | None = None


class Challenge(Struct):
    """The challenge to answer with the factor's code."""

    challenge_id: UUID
    message: str


class BackupCodeCount(Struct):
    """How many backup codes are unused."""

    remaining: int


class Factors(Struct):
    """The user's second factors."""

    factors: list[ShownFactor]


def _kind_routes(kind: FactorKind) -> Router:
    @post("/enroll/confirm", status_code=200)
    async def confirm(request: IdentityRequest, data: FirstCode) -> Enrolled:
        """Finish an enrolment with a first code. For an `mfa_token` as the bearer, the reply has the session."""
        phone = parse_phone(data.phone) if data.phone and kind == "sms" else None
        signed_in = await confirm_enrolment(*await enroller_in(request), kind, parse_code(data.code), phone)
        if signed_in is None:
            return Enrolled(_ENROLLED)
        return Enrolled(_ENROLLED, signed_in.access_token, signed_in.refresh_token, rest_user(signed_in.user))

    @post("/challenge", status_code=200)
    async def challenge(request: IdentityRequest) -> Challenge:
        """Begin the second step of a sign-in. The bearer is its `mfa_token`."""
        return Challenge(await begin_challenge(*await pending_of(request), kind), "enter the code")

    @post("/verify", status_code=200)
    async def verify(request: IdentityRequest, data: ChallengeAnswer) -> RestSession:
        """Finish a sign-in at aal2. The bearer is its `mfa_token`."""
        ctx, pending = await pending_of(request)
        challenge_id = None if kind == "sms" else parse_uuid(data.challenge_id or "", "challenge_id")
        return rest_session(await finish_with_factor(ctx, pending, kind, parse_code(data.code), challenge_id))

    return Router(f"/{kind}", route_handlers=[confirm, challenge, verify])


@post("/totp/enroll", status_code=200)
async def totp_enroll(request: IdentityRequest) -> TotpEnrolment:
    """Begin to enrol an authenticator app. The secret is shown only here."""
    return TotpEnrolment(*await enrol_totp(*await enroller_in(request)))


@post("/email/enroll", status_code=200)
async def email_enroll(request: IdentityRequest) -> Message:
    """Begin to enrol the user's address, by mailing it a code."""
    await enrol_email(*await enroller_in(request))
    return Message("a code has been sent")


@post("/sms/enroll", status_code=200)
async def sms_enroll(request: IdentityRequest, data: FactorPhone) -> Message:
    """Begin to enrol a number, by texting it a code."""
    await enrol_sms(*await enroller_in(request), parse_phone(data.phone))
    return Message("a code has been sent")


@post(["/backup/generate", "/backup/regenerate"], status_code=200)
async def backup_generate(request: IdentityRequest) -> BackupCodes:
    """Ten single-use codes in place of any earlier ones. It needs aal2."""
    return BackupCodes(await replace_backup_codes(*await request.signed_in()))


@post("/backup/verify", status_code=200)
async def backup_verify(request: IdentityRequest, data: FactorCode) -> RestSession:
    """Finish a sign-in with a backup code. The bearer is its `mfa_token`."""
    return rest_session(await finish_with_backup_code(*await pending_of(request), parse_code(data.code)))


@get("/backup/count")
async def backup_count(request: IdentityRequest) -> BackupCodeCount:
    """How many backup codes are left."""
    ctx, session = await request.signed_in()
    return BackupCodeCount(await count_backup_codes(ctx, session.user))


@get("/factors")
async def list_factors(request: IdentityRequest) -> Factors:
    """The user's factors. With an `mfa_token` as the bearer, those that can finish that sign-in."""
    _, _, factors = await shown_factors(request)
    return Factors(factors)


@delete("/factors/{factor_id:str}")
async def delete_factor(request: IdentityRequest, factor_id: FromPath[str]) -> None:
    """Remove a factor. It needs aal2, and the backup codes go with the last one."""
    await remove_factor(*await request.signed_in(), parse_uuid(factor_id, "id"))


router = Router(
    "/mfa",
    route_handlers=[
        *map(_kind_routes, get_args(FactorKind)),
        *(totp_enroll, email_enroll, sms_enroll),
        *(backup_generate, backup_verify, backup_count),
        *(list_factors, delete_factor),
    ],
)

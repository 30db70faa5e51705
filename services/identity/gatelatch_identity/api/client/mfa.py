from typing import get_args
from uuid import UUID

from litestar import Router, delete, get, post
from litestar.params import FromPath
from msgspec import Struct

from gatelatch_contracts.values import parse_code, parse_phone, parse_uuid
from gatelatch_identity.api.client.shapes import AuthSession, session_reply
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
from gatelatch_identity.mfa.backup_codes import count_backup_codes, replace_backup_codes
from gatelatch_identity.mfa.enrolment import confirm_enrolment, enrol_email, enrol_sms, enrol_totp
from gatelatch_identity.mfa.factors import remove_factor
from gatelatch_identity.mfa.second_step import begin_challenge, finish_with_backup_code, finish_with_factor
from gatelatch_identity.mfa.totp import qr_code_of
from gatelatch_identity.users.records import FactorKind
from gatelatch_runtime.http.app import Accepted, Data, Success


class TotpSetup(Struct):
    """What an authenticator app needs.

    Attributes:
        qr_code: A PNG in a data URL.
    """

    factor_id: UUID
    secret: str
    uri: str
    qr_code: str | None


class ConfirmedFactor(Struct):
    """The factor is enrolled. A `session` takes the place of the bearer's."""

    session: AuthSession | None


class MfaChallenge(Struct):
    """The challenge to answer with the factor's code."""

    challenge_id: UUID


class SecondFactors(Struct):
    """The user's second factors, and how many backup codes are unused."""

    factors: list[ShownFactor]
    backup_codes_remaining: int


def _kind_routes(kind: FactorKind) -> Router:
    @post("/enroll/confirm", status_code=200)
    async def confirm(request: IdentityRequest, data: FactorCode) -> Data[ConfirmedFactor]:
        """Finish an enrolment with a first code. A `session` in the reply has passed it, and replaces the bearer's."""
        signed_in = await confirm_enrolment(*await enroller_in(request), kind, parse_code(data.code), steps_up=True)
        return Data(ConfirmedFactor(session_reply(signed_in).data if signed_in else None))

    @post("/challenge", status_code=200)
    async def challenge(request: IdentityRequest) -> Data[MfaChallenge]:
        """Begin the second step of a sign-in or a step-up. The bearer is its `mfa_token`."""
        return Data(MfaChallenge(await begin_challenge(*await pending_of(request), kind)))

    @post("/verify", status_code=200)
    async def verify(request: IdentityRequest, data: ChallengeAnswer) -> Data[AuthSession]:
        """Finish a sign-in or a step-up with the factor's code. The bearer is its `mfa_token`."""
        ctx, pending = await pending_of(request)
        challenge_id = parse_uuid(data.challenge_id, "challenge_id") if data.challenge_id else None
        return session_reply(await finish_with_factor(ctx, pending, kind, parse_code(data.code), challenge_id))

    return Router(f"/{kind}", route_handlers=[confirm, challenge, verify])


@post("/totp/enroll", status_code=200)
async def totp_enroll(request: IdentityRequest) -> Data[TotpSetup]:
    """Begin to enrol an authenticator app. The secret is shown only here, and `qr_code` is a PNG in a data URL."""
    factor_id, secret, uri = await enrol_totp(*await enroller_in(request))
    code = qr_code_of(uri)
    return Data(TotpSetup(factor_id, secret, uri, code.png_data_uri(scale=5) if code else None))


@post("/email/enroll", status_code=200)
async def email_enroll(request: IdentityRequest) -> Data[Accepted]:
    """Begin to enrol the user's address, by mailing it a code."""
    await enrol_email(*await enroller_in(request))
    return Data(Accepted(True))


@post("/sms/enroll", status_code=200)
async def sms_enroll(request: IdentityRequest, data: FactorPhone) -> Data[Accepted]:
    """Begin to enrol a number, by texting it a code."""
    await enrol_sms(*await enroller_in(request), parse_phone(data.phone))
    return Data(Accepted(True))


@post("/backup/generate", status_code=200)
async def backup_generate(request: IdentityRequest) -> Data[BackupCodes]:
    """Ten single-use codes in place of any earlier ones. The session must have passed a second factor."""
    return Data(BackupCodes(await replace_backup_codes(*await request.signed_in())))


@post("/backup/verify", status_code=200)
async def backup_verify(request: IdentityRequest, data: FactorCode) -> Data[AuthSession]:
    """Finish a sign-in or a step-up with a backup code. The bearer is its `mfa_token`."""
    return session_reply(await finish_with_backup_code(*await pending_of(request), parse_code(data.code)))


@get("/factors")
async def list_factors(request: IdentityRequest) -> Data[SecondFactors]:
    """The user's factors. With an `mfa_token` as the bearer, those that can finish that sign-in."""
    ctx, user, factors = await shown_factors(request)
    return Data(SecondFactors(factors, await count_backup_codes(ctx, user)))


@delete("/factors/{factor_id:str}", status_code=200)
async def delete_factor(request: IdentityRequest, factor_id: FromPath[str]) -> Data[Success]:
    """Remove a factor. The session must have passed one, and the backup codes go with the last."""
    await remove_factor(*await request.signed_in(), parse_uuid(factor_id, "id"))
    return Data(Success(True))


_ENROLMENT = (totp_enroll, email_enroll, sms_enroll)
router = Router(
    "/auth/mfa",
    route_handlers=[
        *map(_kind_routes, get_args(FactorKind)),
        *_ENROLMENT,
        backup_generate,
        backup_verify,
        list_factors,
        delete_factor,
    ],
)

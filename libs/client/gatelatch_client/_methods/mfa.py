from typing import Literal, TypeVar, get_args
from uuid import UUID

from msgspec import Struct

from gatelatch_client._errors import GatelatchError
from gatelatch_client._inputs import bearer_token, e164, invalid, uuid_segment
from gatelatch_client._methods.base import Methods
from gatelatch_client._models import Factor, MfaChallenge, MfaStatus, Session, TotpEnrollment
from gatelatch_client._transport import Request, delete, get, post

T = TypeVar("T")


class _Begun(Struct):
    challenge_id: str


class _BackupCodes(Struct):
    codes: list[str]


def _path(factor: Factor, step: str) -> str:
    if factor not in get_args(Factor):
        raise invalid("factor", "must be totp, email, sms or backup")
    return f"/auth/mfa/{factor}/{step}"


def _checked(mfa_token: str) -> str:
    return bearer_token(mfa_token, "mfa_token")


class MfaMethods(Methods):
    """Enrolment acts for the current user, or with `mfa_token` for a sign-in that must enrol a factor first."""

    async def begin_mfa(self, mfa_token: str, factor: Factor) -> MfaChallenge:
        """Go on from MFA_REQUIRED, whose `details` have the token and the factors. Email and SMS send a code."""
        request, bearer = post(_path(factor, "challenge")), _checked(mfa_token)
        begun = None if factor == "backup" else await self._transport.send(request, _Begun, bearer)
        return MfaChallenge(mfa_token=mfa_token, factor=factor, id=begun.challenge_id if begun else None)

    async def finish_mfa(self, challenge: MfaChallenge, code: str) -> Session:
        """After a wrong code, the same challenge can be tried again."""
        request = post(_path(challenge.factor, "verify"), challenge_id=challenge.id, code=code)
        try:
            return await self._sessions.sign_in(request, _checked(challenge.mfa_token))
        except GatelatchError as error:
            if error.code == "INVALID_CODE":
                error.status = 401  # As release 0.1.0 gave it here, since a program may branch on that.
            raise

    async def enroll_totp_factor(self, *, mfa_token: str | None = None) -> TotpEnrollment:
        return await self._enroll(post(_path("totp", "enroll")), TotpEnrollment, mfa_token)

    async def enroll_email_factor(self, *, mfa_token: str | None = None) -> None:
        """Mail a code to the user's address."""
        await self._enroll(post(_path("email", "enroll")), object, mfa_token)

    async def enroll_sms_factor(self, phone: str, *, mfa_token: str | None = None) -> None:
        """Text a code to this number."""
        await self._enroll(post(_path("sms", "enroll"), phone=e164(phone)), object, mfa_token)

    async def confirm_factor(
        self, factor: Literal["totp", "email", "sms"], code: str, *, mfa_token: str | None = None
    ) -> Session | None:
        """Finish an enrolment with a first code. If the server gives a session, it is stored and returned."""
        request = post(_path(factor, "enroll/confirm"), code=code)
        return await self._sessions.confirm_factor(request, None if mfa_token is None else _checked(mfa_token))

    async def mfa_status(self) -> MfaStatus:
        return await self._sessions.call_if_signed_in(get("/auth/mfa/factors"), MfaStatus)

    async def remove_factor(self, factor_id: str | UUID) -> None:
        await self._sessions.call_if_signed_in(
            delete(f"/auth/mfa/factors/{uuid_segment(factor_id, 'factor_id')}"), object
        )

    async def generate_backup_codes(self) -> list[str]:
        """They take the place of any earlier ones, and are shown only here."""
        return (await self._sessions.call_if_signed_in(post(_path("backup", "generate")), _BackupCodes)).codes

    async def _enroll(self, request: Request, shape: type[T], mfa_token: str | None) -> T:
        if mfa_token is None:
            return await self._sessions.call_if_signed_in(request, shape)
        return await self._transport.send(request, shape, _checked(mfa_token))

"""Every way in which a request is refused, and how each API words it."""

from typing import Any, ClassVar, Self

from gatelatch_contracts.api import Api
from gatelatch_contracts.limits import Allowance
from gatelatch_contracts.wire_names import register


class Refusal(Exception):
    """An answer of "no". Its message and details go to the caller, so they hold nothing private."""

    wire_name: ClassVar[str]
    status: ClassVar[int]
    code: ClassVar[str]
    message: str
    # Where the REST API has another status for it, or the op API another code.
    rest_status: ClassVar[int | None] = None
    op_code: ClassVar[str | None] = None

    # By wire name.
    kinds: ClassVar[dict[str, type["Refusal"]]] = {}

    def __init_subclass__(cls) -> None:
        register(Refusal.kinds, cls)

    def __init__(self, message: str | None = None, **details: Any) -> None:
        self.message = message or self.message
        self.details = details
        super().__init__(self.message)

    def headers(self) -> dict[str, str]:
        return {}

    @property
    def oauth_error(self) -> str:
        standard = {500: "server_error", 503: "temporarily_unavailable"}
        return "invalid_request" if self.code == "INVALID_INPUT" else standard.get(self.status, self.code.lower())

    def render(self, api: Api) -> tuple[int, dict[str, Any]]:
        if api is Api.REST:
            status = self.rest_status or self.status
            return status, {"code": status, "message": self.message, "data": {"reason": self.code, **self.details}}
        if api is Api.OAUTH:
            return self.status, {"error": self.oauth_error, "error_description": self.message}
        code = (api is Api.OP and self.op_code) or self.code
        return self.status, {"error": {"code": code, "message": self.message, "details": self.details}}


class InvalidInput(Refusal):
    wire_name = "InvalidInput"
    status, code, message = 400, "INVALID_INPUT", "The request is not valid."


class WeakPassword(Refusal):
    wire_name = "WeakPassword"
    status, code, message = 400, "WEAK_PASSWORD", "The password does not meet this app's rules."


class InvalidCode(Refusal):
    wire_name = "InvalidCode"
    status, code, message = 400, "INVALID_CODE", "The code is wrong or no longer valid."
    rest_status, op_code = 401, "OTP_INVALID"


class CodeExpired(InvalidCode):
    """Only for the right code. The other APIs answer it exactly like a wrong one."""

    wire_name = "CodeExpired"
    op_code = "OTP_EXPIRED"


class UnknownOperation(Refusal):
    wire_name = "UnknownOperation"
    status, code, message = 400, "UNKNOWN_OPERATION", "There is no such operation."


class UnsupportedProvider(Refusal):
    wire_name = "UnsupportedProvider"
    status, code, message = 400, "UNSUPPORTED_PROVIDER", "This provider is not supported here."


class ConsentRefused(Refusal):
    wire_name = "ConsentRefused"
    status, code, message = 400, "ACCESS_DENIED", "The sign-in was cancelled or refused at the provider."


class InvalidState(Refusal):
    wire_name = "InvalidState"
    status, code = 400, "INVALID_STATE"
    message = "This sign-in has expired, is already finished or was begun in another browser. Begin it again."


class AudienceNotConfigured(Refusal):
    wire_name = "AudienceNotConfigured"
    status, code, message = 400, "AUDIENCE_NOT_CONFIGURED", "The project has no audience for this provider."


class PhoneNotAllowed(Refusal):
    wire_name = "PhoneNotAllowed"
    status, code, message = 400, "PHONE_NOT_ALLOWED", "This app sends no codes to this number."


class InvalidApiKey(Refusal):
    wire_name = "InvalidApiKey"
    status, code, message = 401, "INVALID_API_KEY", "The API key is unknown or has been revoked."


class Unauthorized(Refusal):
    wire_name = "Unauthorized"
    status, code, message = (
        401,
        "UNAUTHORIZED",
        "Send a valid access token as `Authorization: Bearer <token>`.",
    )
    op_code = "TOKEN_INVALID"


class InvalidCredentials(Refusal):
    wire_name = "InvalidCredentials"
    status, code, message = 401, "INVALID_CREDENTIALS", "The email or password is wrong."


class InvalidToken(Refusal):
    wire_name = "InvalidToken"
    status, code, message = 401, "INVALID_TOKEN", "The token is invalid, expired or revoked."
    op_code = "TOKEN_INVALID"


class TokenExpired(InvalidToken):
    wire_name = "TokenExpired"
    message = "The token has expired."
    op_code = "TOKEN_EXPIRED"


class InvalidLink(InvalidToken):
    wire_name = "InvalidLink"
    message = "The link is invalid, has expired or was already used."
    rest_status = 400


class InvalidSession(Refusal):
    wire_name = "InvalidSession"
    status, code, message = 401, "INVALID_SESSION", "The session token is missing, invalid, expired or revoked."


class InvalidPasskey(Refusal):
    wire_name = "InvalidPasskey"
    status, code, message = 401, "INVALID_PASSKEY", "The passkey could not be verified."


class MauCapExceeded(Refusal):
    wire_name = "MauCapExceeded"
    status, code, message = 402, "MAU_CAP_EXCEEDED", "This app has reached its limit of monthly active users."


class Forbidden(Refusal):
    wire_name = "Forbidden"
    status, code, message = 403, "FORBIDDEN", "This is not allowed."


class SignUpClosed(Refusal):
    wire_name = "SignUpClosed"
    status, code, message = 403, "SIGNUP_CLOSED", "Sign-up is closed."


class RecentSignInRequired(Refusal):
    wire_name = "RecentSignInRequired"
    status, code, message = 403, "RECENT_SIGN_IN_REQUIRED", "Sign in again to do this."


class UserBanned(Refusal):
    wire_name = "UserBanned"
    status, code, message = 403, "USER_BANNED", "This account is banned."


class EmailNotVerified(Refusal):
    wire_name = "EmailNotVerified"
    status, code, message = 403, "EMAIL_NOT_VERIFIED", "Confirm the address with the link that was mailed to it."


class MethodDisabled(Refusal):
    wire_name = "MethodDisabled"
    status, code, message = 403, "METHOD_DISABLED", "This way to sign in is turned off."
    rest_status = 404


class MfaRequired(Refusal):
    wire_name = "MfaRequired"
    status, code, message = 403, "MFA_REQUIRED", "A second factor is needed. Finish the sign-in with `mfa_token`."

    def render(self, api: Api) -> tuple[int, dict[str, Any]]:
        if api is Api.REST:
            return 200, {
                "mfa_pending": True,
                **{name: value for name, value in self.details.items() if name != "factors"},
            }
        return super().render(api)


class InsufficientAal(Refusal):
    wire_name = "InsufficientAal"
    status, code, message = 403, "INSUFFICIENT_AAL", "This needs a session that has passed a second factor."

    def render(self, api: Api) -> tuple[int, dict[str, Any]]:
        status, content = super().render(api)
        return status, {**content, "error": "insufficient_aal"} if api is Api.REST else content


class NotFound(Refusal):
    wire_name = "NotFound"
    status, code, message = 404, "NOT_FOUND", "There is nothing at this path."


class NoSuchProject(NotFound):
    wire_name = "NoSuchProject"
    message = "There is no such project."


class MethodNotAllowed(Refusal):
    wire_name = "MethodNotAllowed"
    status, code, message = 405, "METHOD_NOT_ALLOWED", "This path does not take that method."

    def headers(self) -> dict[str, str]:
        return {"allow": ", ".join(self.details["allowed"])}


class RequestTimeout(Refusal):
    wire_name = "RequestTimeout"
    status, code, message = 408, "REQUEST_TIMEOUT", "The request's body did not arrive in time."


class EmailExists(Refusal):
    wire_name = "EmailExists"
    status, code, message = 409, "EMAIL_EXISTS", "This email is already registered."
    op_code = "EMAIL_ALREADY_EXISTS"


class IdentifierTaken(Refusal):
    wire_name = "IdentifierTaken"
    status, code, message = 409, "IDENTIFIER_EXISTS", "Another user has this value."


class UsernameTaken(Refusal):
    wire_name = "UsernameTaken"
    status, code, message = 409, "USERNAME_ALREADY_EXISTS", "This username is taken."


class EmailAlreadyLinked(Refusal):
    wire_name = "EmailAlreadyLinked"
    status, code, message = 409, "EMAIL_ALREADY_LINKED", "This email belongs to another user."


class PhoneAlreadyLinked(Refusal):
    wire_name = "PhoneAlreadyLinked"
    status, code, message = 409, "PHONE_ALREADY_LINKED", "This phone number belongs to another user."


class IdentityAlreadyLinked(Refusal):
    wire_name = "IdentityAlreadyLinked"
    status, code, message = 409, "IDENTITY_ALREADY_LINKED", "This account is linked to another user."


class ProviderInUse(Refusal):
    wire_name = "ProviderInUse"
    status, code, message = 409, "PROVIDER_IN_USE", "The user already signs in this way, with other details."


class LastIdentifier(Refusal):
    wire_name = "LastIdentifier"
    status, code, message = 409, "LAST_IDENTIFIER", "This is the user's only way to sign in. Link another first."


class AlreadyEnrolled(Refusal):
    wire_name = "AlreadyEnrolled"
    status, code, message = 409, "ALREADY_ENROLLED", "The user already has a factor of this kind."


class ChallengeUsed(Refusal):
    wire_name = "ChallengeUsed"
    status, code, message = 409, "CHALLENGE_USED", "The challenge has already been answered."


class ChallengeExpired(Refusal):
    wire_name = "ChallengeExpired"
    status, code, message = 410, "CHALLENGE_EXPIRED", "The challenge has expired. Ask for a new one."


class BodyTooLarge(Refusal):
    wire_name = "BodyTooLarge"
    status, code, message = 413, "PAYLOAD_TOO_LARGE", "The request's body is too large."


class RateLimited(Refusal):
    wire_name = "RateLimited"
    status, code, message = 429, "RATE_LIMIT_EXCEEDED", "Too many requests. Try again later."

    @classmethod
    def by(cls, allowance: Allowance) -> Self:
        return cls(limit=allowance.limit, retry_after=allowance.reset_seconds)

    def headers(self) -> dict[str, str]:
        wait = self.details["retry_after"]
        return {**Allowance(self.details["limit"], 0, wait).headers(), "retry-after": str(wait)}


class Failure(Refusal):
    """A fault of ours. Each route has its own code for it."""

    wire_name = "Failure"
    status, code, message = (
        500,
        "INTERNAL_ERROR",
        "The server failed. Its log has the cause under this request's id.",
    )

    @classmethod
    def coded(cls, code: str) -> Self:
        failure = cls()
        vars(failure)["code"] = code
        return failure


class ProviderFailed(Refusal):
    wire_name = "ProviderFailed"
    status, code, message = 502, "PROVIDER_FAILED", "The provider did not answer as it should. Try again shortly."


class Unavailable(Refusal):
    wire_name = "Unavailable"
    status, code, message = (
        503,
        "SERVICE_UNAVAILABLE",
        "The service is unavailable for now. Try again shortly.",
    )

    def headers(self) -> dict[str, str]:
        return {"retry-after": "2"}

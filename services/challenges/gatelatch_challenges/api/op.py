from typing import Literal

from litestar import Response, post
from msgspec import Struct

from gatelatch_challenges.api.request import ChallengeRequest
from gatelatch_contracts.errors import Forbidden
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.values import parse_email
from gatelatch_runtime.http.app import Data


class OtpRequest(Struct):
    email: str
    intent: Literal["signin", "invite", "change_password", "change_email", "change_username"]


class OtpSent(Struct):
    """The request for a code was accepted. `next_op` names the operation that takes it."""

    otp: bool
    next_op: str


@post("/operations/send_otp", status_code=200)
async def send_otp(request: ChallengeRequest, data: OtpRequest) -> Response[Data[OtpSent]]:
    """Mail a code that works only for this intent. An invite needs the secret key."""
    if data.intent == "invite" and not request.caller.has_secret_key:
        raise Forbidden("An invite needs the project's secret key in `X-Api-Key`.")
    purpose = Purpose.SIGN_IN if data.intent == "signin" else Purpose(data.intent)
    allowance = await request.codes.mail_code(
        await request.project(), purpose, parse_email(data.email), request.language
    )
    next_op = "auth.update_account" if data.intent.startswith("change_") else "auth.signin"
    return Response(Data(OtpSent(True, next_op)), headers=allowance.headers())

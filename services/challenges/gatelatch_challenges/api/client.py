from typing import Literal

from litestar import Response, Router, post
from msgspec import Struct

from gatelatch_challenges.api.request import ChallengeRequest
from gatelatch_contracts.api import Api
from gatelatch_contracts.limits import Allowance
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.values import parse_email, parse_phone
from gatelatch_runtime.http.app import Data


class EmailRequest(Struct):
    email: str


class CodeRequest(EmailRequest):
    # It chooses only the wording of the mail. The code works for either.
    intent: Literal["sign_in", "link"] = "sign_in"


class PhoneRequest(Struct):
    phone: str


class Accepted(Struct):
    ok: bool


def _accepted(allowance: Allowance | None) -> Response[Data[Accepted]]:
    return Response(Data(Accepted(True)), headers=allowance.headers() if allowance else {})


@post("/magic-link/request", status_code=200)
async def request_magic_link(request: ChallengeRequest, data: EmailRequest) -> Response[Data[Accepted]]:
    """Mail a sign-in link. The reply is the same whether or not the address has an account."""
    email, origin = parse_email(data.email), request.headers.get("origin")
    return _accepted(
        await request.links.mail_magic_link(await request.project(), Api.CLIENT, email, origin, request.language)
    )


@post("/email-otp/request", status_code=200)
async def request_email_code(request: ChallengeRequest, data: CodeRequest) -> Response[Data[Accepted]]:
    """Mail a six-digit code, which takes the place of any earlier one."""
    project, email, is_for_link = await request.project(), parse_email(data.email), data.intent == "link"
    return _accepted(
        await request.codes.mail_code(project, Purpose.SIGN_IN, email, request.language, is_for_link=is_for_link)
    )


@post("/sms-otp/request", status_code=200)
async def request_sms_code(request: ChallengeRequest, data: PhoneRequest) -> Response[Data[Accepted]]:
    """Text a code, which takes the place of any earlier one."""
    phone = parse_phone(data.phone)
    return _accepted(await request.codes.text_code(await request.project(), Api.CLIENT, phone, request.language))


router = Router("/client/auth", route_handlers=[request_magic_link, request_email_code, request_sms_code])

from typing import Literal

from litestar import Response, Router, post
from msgspec import Struct

from gatelatch_challenges.api.request import ChallengeRequest
from gatelatch_contracts.api import Api
from gatelatch_contracts.limits import Allowance
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.origins import parse_redirect_to
from gatelatch_contracts.values import parse_email, parse_phone
from gatelatch_runtime.http.app import Accepted, Data


class MagicLinkRequest(Struct):
    email: str
    redirect_to: str | None = None


class CodeRequest(Struct):
    email: str
    # The first two choose only the wording of the mail, and the code works for either.
    intent: Literal["sign_in", "link", "reset_password"] = "sign_in"


class PhoneRequest(Struct):
    phone: str


def _accepted(allowance: Allowance | None) -> Response[Data[Accepted]]:
    return Response(Data(Accepted(True)), headers=allowance.headers() if allowance else {})


@post("/magic-link/request", status_code=200)
async def request_magic_link(request: ChallengeRequest, data: MagicLinkRequest) -> Response[Data[Accepted]]:
    """Mail a sign-in link. The reply is the same whether or not the address has an account."""
    email, origin, project = parse_email(data.email), request.headers.get("origin"), await request.project()
    redirect_to = parse_redirect_to(data.redirect_to, project.settings.allowed_origins)
    return _accepted(
        await request.links.mail_magic_link(project, Api.CLIENT, email, origin, redirect_to, request.language)
    )


@post("/email-otp/request", status_code=200)
async def request_email_code(request: ChallengeRequest, data: CodeRequest) -> Response[Data[Accepted]]:
    """Mail a six-digit code, which takes the place of any earlier one."""
    project, email, is_for_link = await request.project(), parse_email(data.email), data.intent == "link"
    purpose = Purpose.CHANGE_PASSWORD if data.intent == "reset_password" else Purpose.SIGN_IN
    return _accepted(await request.codes.mail_code(project, purpose, email, request.language, is_for_link=is_for_link))


@post("/sms-otp/request", status_code=200)
async def request_sms_code(request: ChallengeRequest, data: PhoneRequest) -> Response[Data[Accepted]]:
    """Text a code, which takes the place of any earlier one."""
    phone = parse_phone(data.phone)
    return _accepted(await request.codes.text_code(await request.project(), Api.CLIENT, phone, request.language))


router = Router("/client/auth", route_handlers=[request_magic_link, request_email_code, request_sms_code])

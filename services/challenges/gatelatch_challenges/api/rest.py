"""These routes answer 200 whatever the address, so a malformed one is named in the message."""

from collections.abc import Awaitable, Callable

from litestar import Response, Router, post
from msgspec import Struct

from gatelatch_challenges.api.request import ChallengeRequest
from gatelatch_contracts.api import Api
from gatelatch_contracts.errors import InvalidInput, PhoneNotAllowed
from gatelatch_contracts.limits import Allowance
from gatelatch_contracts.origins import parse_redirect_to
from gatelatch_contracts.values import parse_email, parse_phone, required
from gatelatch_runtime.http.app import Message


class LinkRequest(Struct):
    email: str
    redirect_to: str | None = None


class TextRequest(Struct):
    phone: str


async def _answer(send: Callable[[], Awaitable[Allowance | None]], sent: str) -> Response[Message]:
    try:
        allowance = await send()
    except (InvalidInput, PhoneNotAllowed) as refusal:
        return Response(Message(f"nothing was sent: {refusal.message}"))
    return Response(Message(sent), headers=allowance.headers() if allowance else {})


@post("/magic-link", status_code=200)
async def request_magic_link(request: ChallengeRequest, data: LinkRequest) -> Response[Message]:
    """Mail a sign-in link."""
    email, origin, project = required(data.email, "email"), request.headers.get("origin"), await request.project()
    redirect_to = parse_redirect_to(data.redirect_to, project.settings.allowed_origins)
    return await _answer(
        lambda: request.links.mail_magic_link(
            project, Api.REST, parse_email(email), origin, redirect_to, request.language
        ),
        "if valid, a login link has been sent",
    )


@post("/sms", status_code=200)
async def request_sms_code(request: ChallengeRequest, data: TextRequest) -> Response[Message]:
    """Text a sign-in code."""
    phone, project = required(data.phone, "phone"), await request.project()
    return await _answer(
        lambda: request.codes.text_code(project, Api.REST, parse_phone(phone), request.language),
        "if valid, a verification code has been sent",
    )


router = Router("/api/auth", route_handlers=[request_magic_link, request_sms_code])

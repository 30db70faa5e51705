from litestar import Router, post
from msgspec import Struct

from gatelatch_contracts.values import parse_code, parse_email, parse_phone
from gatelatch_identity.addresses.claims import ask_for_verification
from gatelatch_identity.api.client.shapes import ChangedUser, PhoneCode, app_user
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.linking.address_change import begin_address_change, finish_address_change
from gatelatch_runtime.http.app import Accepted, Data


class NewEmail(Struct):
    email: str


class NewEmailCode(NewEmail):
    code: str


class NewPhone(Struct):
    phone: str


@post("/email/change/request", status_code=200)
async def request_email_change(request: IdentityRequest, data: NewEmail) -> Data[Accepted]:
    """Mail a code to the address that the user wants to move to."""
    await begin_address_change(*await request.signed_in(), parse_email(data.email))
    return Data(Accepted(True))


@post("/email/change/confirm", status_code=200)
async def confirm_email_change(request: IdentityRequest, data: NewEmailCode) -> Data[ChangedUser]:
    """Move to the new address. The earlier one gets a link that undoes the change."""
    user = await finish_address_change(*await request.signed_in(), parse_email(data.email), parse_code(data.code))
    return Data(ChangedUser(app_user(user)))


@post("/phone/change/request", status_code=200)
async def request_phone_change(request: IdentityRequest, data: NewPhone) -> Data[Accepted]:
    """Text a code to the number that the user wants to move to."""
    await begin_address_change(*await request.signed_in(), parse_phone(data.phone))
    return Data(Accepted(True))


@post("/phone/change/confirm", status_code=200)
async def confirm_phone_change(request: IdentityRequest, data: PhoneCode) -> Data[ChangedUser]:
    """Move to the new number. The earlier one gets a link that undoes the change."""
    user = await finish_address_change(*await request.signed_in(), parse_phone(data.phone), parse_code(data.code))
    return Data(ChangedUser(app_user(user)))


@post("/email/verification/resend", status_code=200)
async def resend_verification(request: IdentityRequest) -> Data[Accepted]:
    """Mail the verification link again, unless the address is verified."""
    ctx, session = await request.signed_in()
    await ask_for_verification(ctx, session.user)
    return Data(Accepted(True))


router = Router(
    "/auth",
    route_handlers=[
        request_email_change,
        confirm_email_change,
        request_phone_change,
        confirm_phone_change,
        resend_verification,
    ],
)

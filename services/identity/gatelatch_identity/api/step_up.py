"""The body of a step-up, which the client and REST APIs share."""

from msgspec import Struct

from gatelatch_contracts.values import parse_code, parse_email, parse_password, parse_phone
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.mfa.step_up import second_factor_required, step_up_with_code, step_up_with_password
from gatelatch_identity.sessions.model import SignedIn


class StepUp(Struct):
    password: str | None = None
    email: str | None = None
    phone: str | None = None
    code: str | None = None


async def step_up(request: IdentityRequest, data: StepUp) -> SignedIn:
    ctx, session = await request.signed_in()
    if data.password is not None:
        return await step_up_with_password(ctx, session, parse_password(data.password))
    if data.code is not None:
        address = parse_phone(data.phone) if data.phone else parse_email(data.email or session.user.email or "")
        return await step_up_with_code(ctx, session, address, parse_code(data.code))
    raise second_factor_required(ctx, session)

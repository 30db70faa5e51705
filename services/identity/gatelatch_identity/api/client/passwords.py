from litestar import Router, post
from msgspec import Struct

from gatelatch_contracts.values import parse_code, parse_email, parse_password, required
from gatelatch_identity.account_changes.by_code import change_password_by_code
from gatelatch_identity.api.client.shapes import AuthSession, session_reply
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.api.shapes import ResetRequest, WayIn, ways_in_after_reset
from gatelatch_identity.lifecycle.recovery import RemovableIds
from gatelatch_identity.passwords.change import change_password
from gatelatch_identity.passwords.reset import mail_reset_link, reset_password_by_link
from gatelatch_identity.sessions.current import session_if_signed_in
from gatelatch_runtime.http.app import Accepted, Data, Success


class PasswordChange(Struct):
    current_password: str
    new_password: str


class ResetByLink(Struct):
    token: str
    new_password: str
    remove: RemovableIds = []


class ResetByCode(Struct):
    email: str
    code: str
    new_password: str
    remove: RemovableIds = []


class WaysIn(Struct):
    """The password is set. `ways_in` lists what can still sign in to the account."""

    ways_in: list[WayIn]


@post("/change", status_code=200)
async def change(request: IdentityRequest, data: PasswordChange) -> Data[Success]:
    """Change the password. This session stays, and every other one ends."""
    ctx, session = await request.signed_in()
    current = parse_password(data.current_password, "current_password")
    await change_password(ctx, session, current, parse_password(data.new_password, "new_password"))
    return Data(Success(True))


@post("/reset/request", status_code=200)
async def request_reset(request: IdentityRequest, data: ResetRequest) -> Data[Accepted]:
    """Mail a link that sets a new password. The reply is the same whether or not the address has an account."""
    await mail_reset_link(await request.context(), parse_email(data.email), data.redirect_to)
    return Data(Accepted(True))


@post("/reset/confirm", status_code=200)
async def reset_by_link(request: IdentityRequest, data: ResetByLink) -> Data[WaysIn]:
    """Set a new password with a link's token. Every session ends but the bearer's, and none is opened."""
    ctx, token = await request.context(), required(data.token, "token")
    password = parse_password(data.new_password, "new_password")
    session = await session_if_signed_in(ctx, request.bearer)
    user = await reset_password_by_link(ctx, token, password, data.remove, session)
    return Data(WaysIn(ways_in_after_reset(ctx, user)))


@post("/reset/verify", status_code=200)
async def reset_by_code(request: IdentityRequest, data: ResetByCode) -> Data[AuthSession]:
    """Set a new password with a `reset_password` code. The reply's session takes the place of all earlier ones."""
    ctx, email, code = await request.context(), parse_email(data.email), parse_code(data.code)
    password = parse_password(data.new_password, "new_password")
    session = await session_if_signed_in(ctx, request.bearer)
    return session_reply(await change_password_by_code(ctx, email, code, password, data.remove, session))


router = Router("/auth/password", route_handlers=[change, request_reset, reset_by_link, reset_by_code])

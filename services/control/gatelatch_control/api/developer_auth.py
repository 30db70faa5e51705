from litestar import Router, get, post
from msgspec import Struct

from gatelatch_contracts.values import parse_email, parse_optional_name, parse_password, required
from gatelatch_control.api.request import ControlRequest
from gatelatch_control.developers.accounts import Developer
from gatelatch_control.developers.sessions import DeveloperSession
from gatelatch_runtime.http.app import Data, Success
from gatelatch_runtime.http.idempotency import IDEMPOTENT


class DeveloperLogin(Struct):
    email: str
    password: str


class DeveloperSignUp(DeveloperLogin):
    name: str | None = None


class DeveloperRefresh(Struct):
    refresh_token: str


@post("/signup")
async def sign_up(request: ControlRequest, data: DeveloperSignUp) -> Data[DeveloperSession]:
    """Make a developer account, where the operator has opened sign-up."""
    email, password = parse_email(data.email), parse_password(data.password)
    name = parse_optional_name(data.name, "name")
    proven = await request.control.developers.sign_up(email, password, name, request.caller.ip)
    return Data(await request.control.sessions.open(proven))


@post("/login", status_code=200)
async def log_in(request: ControlRequest, data: DeveloperLogin) -> Data[DeveloperSession]:
    """Sign a developer in."""
    email, password = parse_email(data.email), parse_password(data.password)
    proven = await request.control.developers.log_in(email, password, request.caller.ip)
    return Data(await request.control.sessions.open(proven))


@post("/refresh", status_code=200, opt=IDEMPOTENT)
async def refresh(request: ControlRequest, data: DeveloperRefresh) -> Data[DeveloperSession]:
    """Exchange a refresh token, once, for new tokens."""
    token = required(data.refresh_token, "refresh_token")
    return Data(await request.control.sessions.refresh(token, request.idempotency_key))


@post("/logout", status_code=200)
async def log_out(request: ControlRequest, data: DeveloperRefresh) -> Data[Success]:
    """End the session. A token that is no longer valid also succeeds."""
    await request.control.sessions.log_out(required(data.refresh_token, "refresh_token"))
    return Data(Success(True))


@get("/me")
async def me(request: ControlRequest) -> Data[Developer]:
    """The developer whose access token is the bearer."""
    return Data(await request.developer())


router = Router("/auth/developer", route_handlers=[sign_up, log_in, refresh, log_out, me])

from litestar import post
from msgspec import Struct

from gatelatch_contracts.values import (
    parse_code,
    parse_email,
    parse_optional_password,
    parse_password,
    parse_phone,
    required,
)
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.api.rest.shapes import Credentials, MailedToken, MfaPending, RestSession, rest_session
from gatelatch_identity.api.step_up import StepUp, step_up
from gatelatch_identity.guests import sign_in_as_guest
from gatelatch_identity.passwordless.email import AccountEvidence, sign_in_by_link
from gatelatch_identity.passwordless.sms import sign_in_by_sms_code
from gatelatch_identity.passwords.login import log_in
from gatelatch_identity.passwords.sign_up import sign_up
from gatelatch_identity.sessions.current import user_if_signed_in
from gatelatch_identity.sessions.ending import log_out
from gatelatch_identity.sessions.refreshing import refresh_session
from gatelatch_runtime.http.idempotency import IDEMPOTENT


class TextedCode(Struct):
    phone: str
    code: str


class RestRefresh(Struct, rename="camel"):
    refresh_token: str


@post("/anonymous")
async def anonymous(request: IdentityRequest) -> RestSession:
    """Make a guest, and sign them in."""
    return rest_session(await sign_in_as_guest(await request.context()))


@post("/register")
async def register(request: IdentityRequest, data: Credentials) -> RestSession:
    """Make an account with a password. A guest whose bearer comes with it keeps their id."""
    email, password, ctx = parse_email(data.email), parse_password(data.password), await request.context()
    return rest_session(await sign_up(ctx, email, password, {}, await user_if_signed_in(ctx, request.bearer)))


@post("/login", status_code=200)
async def login(request: IdentityRequest, data: Credentials) -> RestSession | MfaPending:
    """Sign in with a password."""
    return rest_session(await log_in(await request.context(), parse_email(data.email), parse_password(data.password)))


@post("/magic-link/confirm", status_code=200)
async def confirm_magic_link(request: IdentityRequest, data: MailedToken) -> RestSession | MfaPending:
    """Exchange a link's token, once, for a session. A guest's bearer upgrades that guest if the address is new."""
    ctx = await request.context()
    evidence = AccountEvidence(await user_if_signed_in(ctx, request.bearer), parse_optional_password(data.password))
    return rest_session(await sign_in_by_link(ctx, required(data.token, "token"), evidence))


@post("/sms/confirm", status_code=200)
async def confirm_sms(request: IdentityRequest, data: TextedCode) -> RestSession | MfaPending:
    """Exchange a texted code, once, for a session."""
    phone, code = parse_phone(data.phone), parse_code(data.code)
    return rest_session(await sign_in_by_sms_code(await request.context(), phone, code))


@post("/step-up", status_code=200)
async def step_up_session(request: IdentityRequest, data: StepUp) -> RestSession | MfaPending:
    """Show the password, a code or the second factor again. The reply's tokens take the place of the session's."""
    return rest_session(await step_up(request, data))


@post("/refresh", status_code=200, opt=IDEMPOTENT)
async def refresh(request: IdentityRequest, data: RestRefresh) -> RestSession:
    """Exchange a refresh token, once, for new tokens."""
    ctx, token = await request.context(), required(data.refresh_token, "refreshToken")
    return rest_session(await refresh_session(ctx, token, request.idempotency_key))


@post("/logout", status_code=204)
async def logout(request: IdentityRequest, data: RestRefresh) -> None:
    """End the session. A token that is no longer valid also succeeds."""
    await log_out(await request.context(), required(data.refresh_token, "refreshToken"))


handlers = [anonymous, register, login, confirm_magic_link, confirm_sms, step_up_session, refresh, logout]

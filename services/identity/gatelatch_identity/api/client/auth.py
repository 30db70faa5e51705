from litestar import Router, post
from msgspec import Struct

from gatelatch_contracts.errors import InvalidSession
from gatelatch_contracts.values import (
    parse_code,
    parse_email,
    parse_optional_name,
    parse_optional_password,
    parse_password,
    parse_phone,
    required,
)
from gatelatch_identity.api.client.shapes import AuthSession, PhoneCode, session_reply
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.api.shapes import Nonce
from gatelatch_identity.api.step_up import StepUp, step_up
from gatelatch_identity.guests import sign_in_as_guest
from gatelatch_identity.passwordless.email import AccountEvidence, sign_in_by_email_code, sign_in_by_link
from gatelatch_identity.passwordless.sms import sign_in_by_sms_code
from gatelatch_identity.passwords.login import log_in
from gatelatch_identity.passwords.sign_up import sign_up
from gatelatch_identity.sessions.access_tokens import has_expired
from gatelatch_identity.sessions.current import user_if_signed_in
from gatelatch_identity.sessions.ending import log_out
from gatelatch_identity.sessions.refreshing import refresh_session
from gatelatch_identity.social.buttons import account_of_button
from gatelatch_identity.social.native import NATIVE_PROVIDERS
from gatelatch_identity.social.nonces import issue_nonce
from gatelatch_identity.social.sign_in import sign_in_with_account
from gatelatch_identity.users.records import Changes
from gatelatch_runtime.http.app import Data, Success
from gatelatch_runtime.http.description.marks import Case
from gatelatch_runtime.http.idempotency import IDEMPOTENT


class EmailLogin(Struct):
    email: str
    password: str


class EmailSignUp(EmailLogin):
    display_name: str | None = None


class LinkToken(Struct):
    token: str
    password: str | None = None


class EmailCode(Struct):
    email: str
    code: str
    password: str | None = None


class IdentityToken(Struct):
    cases = (Case(provider=tuple(NATIVE_PROVIDERS)),)

    provider: str
    token: str
    session_token: str | None = None
    nonce: str | None = None
    # Apple's. With it, the user's tokens there are revoked when the account is deleted.
    authorization_code: str | None = None


class RefreshToken(Struct):
    refresh_token: str


@post("/anonymous")
async def anonymous(request: IdentityRequest) -> Data[AuthSession]:
    """Make a guest, and sign them in."""
    return session_reply(await sign_in_as_guest(await request.context()))


@post("/email/signup")
async def email_signup(request: IdentityRequest, data: EmailSignUp) -> Data[AuthSession]:
    """Make an account with a password. A guest whose bearer comes with it keeps their id."""
    email, password = parse_email(data.email), parse_password(data.password)
    name = parse_optional_name(data.display_name, "display_name")
    profile: Changes = {"display_name": name} if name else {}
    ctx = await request.context()
    return session_reply(await sign_up(ctx, email, password, profile, await user_if_signed_in(ctx, request.bearer)))


@post("/email/login", status_code=200)
async def email_login(request: IdentityRequest, data: EmailLogin) -> Data[AuthSession]:
    """Sign in with a password."""
    return session_reply(await log_in(await request.context(), parse_email(data.email), parse_password(data.password)))


@post("/magic-link/verify", status_code=200)
async def verify_magic_link(request: IdentityRequest, data: LinkToken) -> Data[AuthSession]:
    """Exchange a link's token, once, for a session. With `password`, an unconfirmed account keeps that."""
    ctx = await request.context()
    evidence = AccountEvidence(await user_if_signed_in(ctx, request.bearer), parse_optional_password(data.password))
    return session_reply(await sign_in_by_link(ctx, required(data.token, "token"), evidence))


@post("/email-otp/verify", status_code=200)
async def verify_email_code(request: IdentityRequest, data: EmailCode) -> Data[AuthSession]:
    """Exchange a mailed code, once, for a session. With `password`, an unconfirmed account keeps that."""
    email, code = parse_email(data.email), parse_code(data.code)
    ctx = await request.context()
    evidence = AccountEvidence(await user_if_signed_in(ctx, request.bearer), parse_optional_password(data.password))
    return session_reply(await sign_in_by_email_code(ctx, email, code, evidence))


@post("/sms-otp/verify", status_code=200)
async def verify_sms_code(request: IdentityRequest, data: PhoneCode) -> Data[AuthSession]:
    """Exchange a texted code, once, for a session."""
    phone, code = parse_phone(data.phone), parse_code(data.code)
    return session_reply(await sign_in_by_sms_code(await request.context(), phone, code))


@post("/social", status_code=200)
async def social(request: IdentityRequest, data: IdentityToken) -> Data[AuthSession]:
    """Exchange Apple's or Google's identity token for a session. A guest whose session comes with it keeps their id."""
    ctx = await request.context()
    if data.session_token and has_expired(ctx, data.session_token):
        # Going on without it would leave the guest's data behind.
        raise InvalidSession("`session_token` has expired. Refresh it, or leave it out.")
    account = await account_of_button(
        ctx, data.provider, required(data.token, "token"), data.nonce, data.authorization_code
    )
    signed_in = await user_if_signed_in(ctx, data.session_token or request.bearer)
    return session_reply(await sign_in_with_account(ctx, account, signed_in))


@post("/nonce", status_code=200)
async def nonce(request: IdentityRequest) -> Data[Nonce]:
    """A value for one sign-in with Apple's or Google's identity token, within ten minutes."""
    return Data(Nonce(await issue_nonce(await request.context())))


@post("/step-up", status_code=200)
async def step_up_session(request: IdentityRequest, data: StepUp) -> Data[AuthSession]:
    """Show the password, a code or the second factor again. The reply's tokens take the place of the session's."""
    return session_reply(await step_up(request, data))


@post("/refresh", status_code=200, opt=IDEMPOTENT)
async def refresh(request: IdentityRequest, data: RefreshToken) -> Data[AuthSession]:
    """Exchange a refresh token, once, for new tokens."""
    ctx, token = await request.context(), required(data.refresh_token, "refresh_token")
    return session_reply(await refresh_session(ctx, token, request.idempotency_key))


@post("/logout", status_code=200)
async def logout(request: IdentityRequest, data: RefreshToken) -> Data[Success]:
    """End the session. A token that is no longer valid also succeeds."""
    await log_out(await request.context(), required(data.refresh_token, "refresh_token"))
    return Data(Success(True))


router = Router(
    "/auth",
    route_handlers=[
        anonymous,
        email_signup,
        email_login,
        verify_magic_link,
        verify_email_code,
        verify_sms_code,
        social,
        nonce,
        step_up_session,
        refresh,
        logout,
    ],
)

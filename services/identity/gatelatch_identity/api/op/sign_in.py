from typing import Literal

from litestar import post
from msgspec import Struct
from msgspec.structs import asdict

from gatelatch_contracts.errors import InvalidToken
from gatelatch_contracts.values import parse_code, parse_email, parse_password, required
from gatelatch_identity.api.op.shapes import OpSession, Profile, ProfileFields, context_for, op_session, profile_of
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.mfa.one_call import log_in_with_code
from gatelatch_identity.passwordless.email import AccountEvidence, sign_in_by_email_code
from gatelatch_identity.passwords.invites import accept_invite
from gatelatch_identity.passwords.login import log_in
from gatelatch_identity.passwords.sign_up import register
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.current import authenticate, session_named_by, user_if_signed_in
from gatelatch_identity.sessions.ending import end_session
from gatelatch_identity.sessions.model import SignedIn
from gatelatch_identity.sessions.refreshing import refresh_session
from gatelatch_runtime.http.app import Data
from gatelatch_runtime.http.description.marks import Case
from gatelatch_runtime.http.idempotency import IDEMPOTENT


class OpSignUp(ProfileFields, kw_only=True):
    cases = (Case("display_name"),)

    email: str
    password: str
    aud: str | None = None


class OpSignIn(ProfileFields, kw_only=True):
    cases = (Case("password", grant_type="password"), Case("otp", grant_type="otp"))

    grant_type: Literal["password", "otp"]
    email: str
    password: str | None = None
    otp: str | None = None
    aud: str | None = None


class IdToken(Struct):
    id_token: str
    aud: str | None = None


class TokenPair(Struct):
    refresh_token: str
    id_token: str


class SignedOut(Struct):
    """The session has ended."""

    signout: bool


class VerifiedProfile(Profile):
    """The profile stands both bare and under `data`, where the SDKs look for it."""

    data: Profile


async def _sign_in(ctx: Context, data: OpSignIn, bearer: str | None) -> SignedIn:
    email = parse_email(data.email)
    if data.grant_type == "password":
        password = parse_password(data.password or "")
        if data.otp:
            return await log_in_with_code(ctx, email, password, parse_code(data.otp, "otp"))
        return await log_in(ctx, email, password)
    code = parse_code(data.otp or "", "otp")
    if data.password or data.display_name:
        new_password = parse_password(data.password) if data.password else None
        return await accept_invite(ctx, email, code, new_password, data.for_new_user())
    return await sign_in_by_email_code(ctx, email, code, AccountEvidence(await user_if_signed_in(ctx, bearer)))


@post("/signin", status_code=200)
async def signin(request: IdentityRequest, data: OpSignIn) -> Data[OpSession]:
    """Sign in by password, by password and code, by code, or with an invite's code and a `display_name`."""
    ctx = await context_for(request, data.aud)
    return op_session(ctx, await _sign_in(ctx, data, request.bearer))


@post("/signup", status_code=200)
async def signup(request: IdentityRequest, data: OpSignUp) -> Data[Profile]:
    """Make an account. It needs `display_name`, and signs no one in."""
    ctx = await context_for(request, data.aud)
    email, password, profile = parse_email(data.email), parse_password(data.password), data.for_new_user()
    user = await register(ctx, email, password, profile, await user_if_signed_in(ctx, request.bearer))
    return Data(profile_of(user, ctx.visitor.audience))


@post("/signout", status_code=200)
async def signout(request: IdentityRequest, data: IdToken) -> Data[SignedOut]:
    """End the token's session. The token may have expired."""
    ctx = await request.context()
    await end_session(ctx, await session_named_by(ctx, required(data.id_token, "id_token"), allow_expired=True))
    return Data(SignedOut(True))


@post("/refresh_token", status_code=200, opt=IDEMPOTENT)
async def refresh_token(request: IdentityRequest, data: TokenPair) -> Data[OpSession]:
    """Exchange a refresh token, once, for new tokens. `id_token` is of the same session, and may have expired."""
    ctx = await request.context()
    session_id = await session_named_by(ctx, required(data.id_token, "id_token"), allow_expired=True)
    token = required(data.refresh_token, "refresh_token")
    return op_session(ctx, await refresh_session(ctx, token, request.idempotency_key, session_id))


@post("/verify_id_token", status_code=200)
async def verify_id_token(request: IdentityRequest, data: IdToken) -> VerifiedProfile:
    """Check a token against its live session, and against `aud` if that is given."""
    ctx = await context_for(request, data.aud)
    session = await authenticate(ctx, required(data.id_token, "id_token"))
    profile = profile_of(session.user, session.audience)
    if ctx.visitor.audience not in (None, profile.aud):
        raise InvalidToken("The token is for another audience.")
    return VerifiedProfile(**asdict(profile), data=profile)


handlers = [signin, signup, signout, refresh_token, verify_id_token]

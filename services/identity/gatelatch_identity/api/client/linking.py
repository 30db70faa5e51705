from contextlib import suppress

import jwt
from litestar import Router, get, post
from msgspec import Struct

from gatelatch_contracts.errors import Forbidden, InvalidSession, InvalidToken, Unauthorized, UnsupportedProvider
from gatelatch_contracts.oauth_settings import EMAIL_OTP, EMAIL_PASSWORD, SMS_OTP
from gatelatch_contracts.values import parse_code, parse_email, parse_password, parse_phone, required
from gatelatch_identity.api.client.shapes import AuthSession, ChangedUser, app_user, session_reply
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.linking.identifiers import Identifier, identifiers_of, unlink
from gatelatch_identity.linking.link import link_account, link_email, link_password, link_phone
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.current import authenticate
from gatelatch_identity.sessions.issuing import issue_sibling_session
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.social.buttons import account_of_button
from gatelatch_identity.social.native import NATIVE_PROVIDERS
from gatelatch_identity.users.amr import Amr
from gatelatch_identity.users.records import User
from gatelatch_runtime.http.app import Data
from gatelatch_runtime.http.description.marks import Case

_LINKABLE = {
    **dict.fromkeys(NATIVE_PROVIDERS, Amr.OAUTH),
    SMS_OTP: Amr.SMS_CODE,
    EMAIL_OTP: Amr.EMAIL_CODE,
    EMAIL_PASSWORD: Amr.PASSWORD,
}


class Unlink(Struct):
    provider: str
    session_token: str | None = None


class Link(Unlink):
    """A way to sign in, with its proof.

    Attributes:
        session_token: In place of the bearer.
        token: Apple's or Google's identity token.
        code: The code that was sent to `email` or `phone`.
    """

    cases = (
        Case("token", provider=tuple(NATIVE_PROVIDERS)),
        Case("phone", "code", provider=SMS_OTP),
        Case("email", "code", provider=EMAIL_OTP),
        Case("email", "password", provider=EMAIL_PASSWORD),
    )

    token: str = ""
    nonce: str | None = None
    authorization_code: str | None = None
    phone: str = ""
    email: str = ""
    code: str = ""
    password: str = ""


class Identifiers(Struct):
    """The user's ways to sign in."""

    identifiers: list[Identifier]


async def _session(ctx: Context, token: str | None) -> Session:
    try:
        return await authenticate(ctx, token)
    except (InvalidToken, Unauthorized):
        # Unverified, and used only to choose between two refusals.
        with suppress(jwt.PyJWTError, ValueError, RecursionError):
            if jwt.decode(token or "", options={"verify_signature": False}).get("pid") not in (
                None,
                str(ctx.project.id),
            ):
                raise Forbidden("The session belongs to another project.") from None
        raise InvalidSession from None


async def _link(ctx: Context, session: Session, data: Link) -> User:
    if data.provider == SMS_OTP:
        return await link_phone(ctx, session, parse_phone(data.phone), parse_code(data.code))
    if data.provider == EMAIL_OTP:
        return await link_email(ctx, session, parse_email(data.email), parse_code(data.code))
    if data.provider == EMAIL_PASSWORD:
        return await link_password(ctx, session, parse_email(data.email), parse_password(data.password))
    account = await account_of_button(
        ctx, data.provider, required(data.token, "token"), data.nonce, data.authorization_code
    )
    return await link_account(ctx, session, account)


@post("/link", status_code=200)
async def link(request: IdentityRequest, data: Link) -> Data[AuthSession]:
    """Add a way to sign in. The reply has new tokens, and the earlier ones stay valid."""
    if data.provider not in _LINKABLE:
        raise UnsupportedProvider(f"`provider` must be one of {', '.join(_LINKABLE)}.", field="provider")
    ctx = await request.context()
    session = await _session(ctx, data.session_token or request.bearer)
    return session_reply(
        await issue_sibling_session(ctx, session, await _link(ctx, session, data), _LINKABLE[data.provider])
    )


@post("/unlink", status_code=200)
async def remove_link(request: IdentityRequest, data: Unlink) -> Data[ChangedUser]:
    """Remove a way to sign in, unless it is the last."""
    ctx = await request.context()
    session = await _session(ctx, data.session_token or request.bearer)
    return Data(ChangedUser(app_user(await unlink(ctx, session, data.provider))))


@get("/identifiers")
async def identifiers(request: IdentityRequest) -> Data[Identifiers]:
    """The user's ways to sign in, masked."""
    _, session = await request.signed_in()
    return Data(Identifiers(identifiers_of(session.user)))


router = Router("/auth", route_handlers=[link, remove_link, identifiers])

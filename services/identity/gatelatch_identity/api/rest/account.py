from litestar import delete, get, post
from msgspec import Struct

from gatelatch_contracts.errors import Forbidden
from gatelatch_contracts.values import parse_email, parse_optional_password, parse_password, required
from gatelatch_identity.account_changes.verification import confirm_claim
from gatelatch_identity.addresses.claims import ask_for_verification
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.api.rest.shapes import Credentials, MailedToken, RestSession, RestUser, rest_session, rest_user
from gatelatch_identity.api.shapes import ResetRequest, WayIn, ways_in_after_reset
from gatelatch_identity.deletion import delete_own_account
from gatelatch_identity.lifecycle.recovery import RemovableIds
from gatelatch_identity.linking.link import link_password
from gatelatch_identity.passwords.reset import mail_reset_link, reset_password_by_link
from gatelatch_identity.sessions.current import user_if_signed_in
from gatelatch_identity.sessions.issuing import issue_sibling_session
from gatelatch_identity.users.amr import Amr
from gatelatch_runtime.http.app import Message


class NewPassword(Struct):
    token: str
    password: str
    remove: RemovableIds = []


class PasswordReset(Message):
    """The password is set. `ways_in` lists what can still sign in to the account."""

    ways_in: list[WayIn]


class Verified(Message, omit_defaults=True):
    """The address is confirmed."""

    password_removed: bool = False


@get("/me")
async def me(request: IdentityRequest) -> RestUser:
    """The user whose access token is the bearer."""
    _, session = await request.signed_in()
    return rest_user(session.user)


@delete("/me")
async def delete_me(request: IdentityRequest) -> None:
    """Delete the account. A user with a second factor needs aal2."""
    await delete_own_account(*await request.signed_in())


@post("/link/email", status_code=200)
async def link_email(request: IdentityRequest, data: Credentials) -> RestSession:
    """Give a guest an address and a password. They keep their id."""
    ctx, session = await request.signed_in()
    if not session.user.is_anonymous:
        raise Forbidden("Only a guest can link an email and password here.")
    user = await link_password(ctx, session, parse_email(data.email), parse_password(data.password))
    return rest_session(await issue_sibling_session(ctx, session, user, Amr.PASSWORD))


@post("/password-reset", status_code=200)
async def request_reset(request: IdentityRequest, data: ResetRequest) -> Message:
    """Mail a link that sets a new password. The reply is the same whether or not the address has an account."""
    await mail_reset_link(await request.context(), parse_email(data.email), data.redirect_to)
    return Message("if that email exists, a reset link has been sent")


@post("/password-reset/confirm", status_code=200)
async def confirm_reset(request: IdentityRequest, data: NewPassword) -> PasswordReset:
    """Set a new password, and end every session. `remove` names other ways in to drop, and the reply lists the rest."""
    ctx, token, password = await request.context(), required(data.token, "token"), parse_password(data.password)
    user = await reset_password_by_link(ctx, token, password, data.remove)
    return PasswordReset("the password has been reset", ways_in_after_reset(ctx, user))


@post("/verify", status_code=200)
async def verify(request: IdentityRequest, data: MailedToken) -> Verified:
    """Confirm an address with the token from its verification mail."""
    ctx, token = await request.context(), required(data.token, "token")
    await confirm_claim(
        ctx, token, await user_if_signed_in(ctx, request.bearer), parse_optional_password(data.password)
    )
    return Verified("the email is verified", ctx.visitor.password_removed)


@post("/verify/resend", status_code=200)
async def resend(request: IdentityRequest) -> Message:
    """Mail the verification link again."""
    ctx, session = await request.signed_in()
    await ask_for_verification(ctx, session.user)
    return Message("if the email is not yet verified, a link has been sent")


handlers = [me, delete_me, link_email, request_reset, confirm_reset, verify, resend]

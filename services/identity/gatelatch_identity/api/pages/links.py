"""Where mailed links land. Mail scanners open links too, so only pressing the button spends one."""

from litestar import get, post

from gatelatch_contracts.errors import InvalidInput, InvalidLink, WeakPassword
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.values import parse_password, trim
from gatelatch_identity.account_changes.email import undo_email_change
from gatelatch_identity.addresses.challenges import inspect_link
from gatelatch_identity.addresses.claims import confirm_claim, disown_claim
from gatelatch_identity.api.pages.cookie import browser_session
from gatelatch_identity.api.pages.rendering import Page, form_fields, notice, render
from gatelatch_identity.api.pages.second_step import hand_over
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.passwordless.email import sign_in_by_link
from gatelatch_identity.passwords.reset import reset_password_by_link


async def _landing(request: IdentityRequest, purpose: Purpose, template: str) -> Page:
    ctx, token = await request.context(), trim(request.query_params.get("token", ""))
    if not token:
        raise InvalidLink("The link is not complete. Copy all of it from the mail.")
    link = await inspect_link(ctx, purpose, token)
    return render(ctx, template, token=token, email=link.email)


@get("/auth/verify")
async def magic_link_page(request: IdentityRequest) -> Page:
    return await _landing(request, Purpose.SIGN_IN, "magic_link.html")


@post("/auth/verify")
async def use_magic_link(request: IdentityRequest) -> Page:
    ctx, (token,) = await request.context(), await form_fields(request, "token")
    current = await browser_session(ctx, request)
    return await hand_over(ctx, sign_in_by_link(ctx, token, current.user if current else None))


@get("/verify-email")
async def verification_page(request: IdentityRequest) -> Page:
    return await _landing(request, Purpose.VERIFY_EMAIL, "verify_email.html")


@post("/verify-email")
async def answer_verification(request: IdentityRequest) -> Page:
    ctx, (token, answer) = await request.context(), await form_fields(request, "token", "answer")
    if answer == "mine":
        await confirm_claim(ctx, token)
        return notice(ctx, "Your address is confirmed", "You can close this page and go back to the app.")
    if answer == "not_me":
        await disown_claim(ctx, token)
        return notice(ctx, "Your address is free again", "That account no longer has it. There is nothing more to do.")
    raise InvalidInput("Press one of the two buttons.")


@get("/reset-password")
async def reset_page(request: IdentityRequest) -> Page:
    return await _landing(request, Purpose.RESET_PASSWORD, "reset_password.html")


@post("/reset-password")
async def set_password(request: IdentityRequest) -> Page:
    ctx, (token, password) = await request.context(), await form_fields(request, "token", "password")
    try:
        await reset_password_by_link(ctx, token, parse_password(password))
    except (InvalidInput, WeakPassword) as refusal:
        link = await inspect_link(ctx, Purpose.RESET_PASSWORD, token)
        return render(ctx, "reset_password.html", refusal.status, token=token, email=link.email, error=refusal.message)
    return notice(ctx, "Your password is set", "You are signed out everywhere. Sign in with the new password.")


@get("/undo-email-change")
async def undo_page(request: IdentityRequest) -> Page:
    return await _landing(request, Purpose.UNDO_EMAIL_CHANGE, "undo_email_change.html")


@post("/undo-email-change")
async def undo(request: IdentityRequest) -> Page:
    ctx, (token,) = await request.context(), await form_fields(request, "token")
    await undo_email_change(ctx, token)
    return notice(ctx, "The change is undone", "Sign in with this address. Any password set since has been removed.")


handlers = [
    undo_page,
    undo,
    magic_link_page,
    use_magic_link,
    verification_page,
    answer_verification,
    reset_page,
    set_password,
]

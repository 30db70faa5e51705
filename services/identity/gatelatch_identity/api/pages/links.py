"""Where mailed links land. Mail scanners open links too, so only pressing the button spends one."""

from gatelatch_contracts.errors import InvalidInput, InvalidLink
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.values import parse_password, trim
from gatelatch_identity.account_changes.email import undo_email_change
from gatelatch_identity.addresses.challenges import inspect_link
from gatelatch_identity.addresses.claims import confirm_claim, disown_claim
from gatelatch_identity.api.pages.completion import browser_user, complete_sign_in
from gatelatch_identity.api.pages.cookies import recall_destination
from gatelatch_identity.api.pages.routing import View, page
from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.passwordless.email import sign_in_by_link
from gatelatch_identity.passwords.reset import reset_password_by_link
from gatelatch_runtime.http.pages.site import Page


def _landing(purpose: Purpose, template: str) -> View:
    async def show(visit: Visit) -> Page:
        if not (token := trim(visit["token"])):
            raise InvalidLink("The link is not complete. Copy all of it from the mail.")
        link = await inspect_link(visit.ctx, purpose, token)
        await recall_destination(visit, link.email)
        return visit.render(template, token=token, email=link.email)

    return show


_reset_form = _landing(Purpose.RESET_PASSWORD, "reset_password.html")


@page("POST", "/auth/verify")
async def use_magic_link(visit: Visit) -> Page:
    return await complete_sign_in(visit, sign_in_by_link(visit.ctx, visit["token"], await browser_user(visit)))


@page("POST", "/verify-email")
async def answer_verification(visit: Visit) -> Page:
    if visit["answer"] == "mine":
        await confirm_claim(visit.ctx, visit["token"])
        return visit.notice("Your address is confirmed", "You can go back to the app, or go on from here.", "Continue")
    if visit["answer"] == "not_me":
        await disown_claim(visit.ctx, visit["token"])
        return visit.notice("Your address is free again", "That account no longer has it. There is nothing more to do.")
    raise InvalidInput("Press one of the two buttons.")


@page("POST", "/reset-password", retry=_reset_form)
async def set_password(visit: Visit) -> Page:
    await reset_password_by_link(visit.ctx, visit["token"], parse_password(visit["password"]))
    text = "You are signed out everywhere. Sign in with the new password, and remove any passkey that is not yours."
    return visit.notice("Your password is set", text, "Sign in")


@page("POST", "/undo-email-change")
async def undo(visit: Visit) -> Page:
    await undo_email_change(visit.ctx, visit["token"])
    text = "Sign in with this address. Any password set since has been removed."
    return visit.notice("The change is undone", text, "Sign in")


handlers = [
    page("GET", "/auth/verify")(_landing(Purpose.SIGN_IN, "magic_link.html")),
    page("GET", "/verify-email")(_landing(Purpose.VERIFY_EMAIL, "verify_email.html")),
    page("GET", "/reset-password")(_reset_form),
    page("GET", "/undo-email-change")(_landing(Purpose.UNDO_EMAIL_CHANGE, "undo_email_change.html")),
    *(use_magic_link, answer_verification, set_password, undo),
]

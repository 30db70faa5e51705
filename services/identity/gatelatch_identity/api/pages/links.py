"""Where mailed links land. Mail scanners open links too, so only pressing the button spends one."""

from gatelatch_contracts.errors import InvalidInput, InvalidLink
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.values import parse_optional_password, trim
from gatelatch_identity.account_changes.verification import (
    confirm_claim,
    disown_claim,
    may_drop_password,
    needs_account_shown,
    user_of_verification,
)
from gatelatch_identity.addresses.challenges import Proof, inspect_link
from gatelatch_identity.addresses.proofs import would_lose_address, would_lose_password
from gatelatch_identity.api.pages.completion import browser_user, complete_sign_in
from gatelatch_identity.api.pages.cookies import recall_destination
from gatelatch_identity.api.pages.routing import View, page
from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.passwordless.email import AccountEvidence, sign_in_by_link
from gatelatch_identity.users.records import find_user
from gatelatch_runtime.http.pages.site import Page


async def opened_link(visit: Visit, purpose: Purpose) -> Proof:
    if not (token := trim(visit["token"])):
        raise InvalidLink("The link is not complete. Copy all of it from the message.")
    link = await inspect_link(visit.ctx, purpose, token)
    await recall_destination(visit, link.address)
    return link


def unless_link_is_dead(form: View) -> View:
    """For `retry`: there is no use in showing that link's form again."""

    async def retry(visit: Visit) -> Page:
        return visit.render("error.html") if isinstance(visit.refusal, InvalidLink) else await form(visit)

    return retry


async def _magic_link_form(visit: Visit) -> Page:
    link = await opened_link(visit, Purpose.SIGN_IN)
    if holder := await find_user(visit.ctx.db, "email", link.address):
        link.check_holds_for(holder)
    signed_in = await browser_user(visit)
    return visit.render(
        "magic_link.html",
        token=trim(visit["token"]),
        email=link.address,
        asks_password=would_lose_password(visit.ctx, holder, signed_in),
        gives_new_user=would_lose_address(holder, signed_in),
    )


@page("POST", "/auth/verify", retry=_magic_link_form)
async def use_magic_link(visit: Visit) -> Page:
    # The link's own page has offered to keep the password.
    evidence = AccountEvidence(await browser_user(visit), parse_optional_password(visit["password"]))
    return await complete_sign_in(visit, sign_in_by_link(visit.ctx, visit["token"], evidence))


async def _verification_form(visit: Visit) -> Page:
    link = await opened_link(visit, Purpose.VERIFY_EMAIL)
    try:
        user = await user_of_verification(visit.ctx.db, link)
    except InvalidLink:  # A link that a recovery has closed shows nothing of the account.
        return visit.render("verify_email.html", token=trim(visit["token"]), email=link.address)
    return visit.render(
        "verify_email.html",
        token=trim(visit["token"]),
        email=link.address,
        is_new_address=link.address != user.email or user.email_added_later,
        needs_account=needs_account_shown(visit.ctx, user, link, await browser_user(visit)),
        may_drop_password=may_drop_password(user, link),
        has_password=user.password_hash is not None,
    )


@page("POST", "/verify-email", retry=unless_link_is_dead(_verification_form))
async def answer_verification(visit: Visit) -> Page:
    ctx = visit.ctx
    if visit["answer"] == "mine":
        await confirm_claim(ctx, visit["token"], await browser_user(visit), parse_optional_password(visit["password"]))
        text = "You can go back to the app, or go on from here."
        if ctx.visitor.password_removed:
            text = (
                "The account's password was removed, in case someone else chose it. We emailed you a link to set one."
            )
        return visit.notice("Your address is confirmed", text, "Continue")
    if visit["answer"] == "not_me":
        await disown_claim(ctx, visit["token"])
        return visit.notice("Your address is free again", "That account no longer has it. There is nothing more to do.")
    raise InvalidInput("Press one of the two buttons.")


handlers = [
    page("GET", "/auth/verify")(_magic_link_form),
    page("GET", "/verify-email")(_verification_form),
    *(use_magic_link, answer_verification),
]

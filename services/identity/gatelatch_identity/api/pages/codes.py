"""Signing in with a mailed or texted code."""

from gatelatch_contracts.errors import InvalidCode
from gatelatch_contracts.sign_in_methods import SignInMethod, require_enabled
from gatelatch_contracts.values import parse_code, parse_email, parse_optional_password, parse_phone
from gatelatch_identity.api.pages.completion import browser_user, complete_sign_in
from gatelatch_identity.api.pages.routing import page
from gatelatch_identity.api.pages.sign_in import first_form
from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.passwordless.email import AccountEvidence, PasswordAtStake, sign_in_by_email_code
from gatelatch_identity.passwordless.sending import send_sign_in_code
from gatelatch_identity.passwordless.sms import sign_in_by_sms_code
from gatelatch_runtime.http.pages.site import Page


async def _phone_form(visit: Visit) -> Page:
    require_enabled(visit.ctx.settings, SignInMethod.SMS_CODE)
    return visit.render("phone.html")


async def _code_form(visit: Visit) -> Page:
    return visit.render("code.html")


@page("POST", "/sign-in/email", retry=first_form)
async def ask_for_email_code(visit: Visit) -> Page:
    await send_sign_in_code(visit.ctx, parse_email(visit["email"]))
    return await _code_form(visit)


@page("POST", "/sign-in/phone", retry=_phone_form)
async def ask_for_sms_code(visit: Visit) -> Page:
    await send_sign_in_code(visit.ctx, parse_phone(visit["phone"]))
    return await _code_form(visit)


async def _same_form(visit: Visit) -> Page:
    is_about_password = visit["password"] and not isinstance(visit.refusal, InvalidCode)
    return visit.render("keep_password.html" if is_about_password else "code.html", gives_new_user=visit["new_user"])


@page("POST", "/sign-in/code", retry=_same_form)
async def sign_in_by_code(visit: Visit) -> Page:
    ctx, code = visit.ctx, parse_code(visit["code"])
    if visit["phone"]:
        return await complete_sign_in(visit, sign_in_by_sms_code(ctx, parse_phone(visit["phone"]), code))
    email = parse_email(visit["email"])
    # A password is dropped only once the user has been offered to keep it.
    password = None if visit["drop_password"] else parse_optional_password(visit["password"])
    evidence = AccountEvidence(await browser_user(visit), password, asks_first=not visit["drop_password"])
    try:
        return await complete_sign_in(visit, sign_in_by_email_code(ctx, email, code, evidence))
    except PasswordAtStake as stake:
        return visit.render("keep_password.html", gives_new_user=stake.gives_new_user)


handlers = [ask_for_email_code, page("GET", "/sign-in/phone")(_phone_form), ask_for_sms_code, sign_in_by_code]

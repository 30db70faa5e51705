"""The first page, passwords, and asking for a link."""

from gatelatch_contracts.errors import EmailNotVerified
from gatelatch_contracts.sign_in_methods import SignInMethod, require_enabled
from gatelatch_contracts.values import Email, parse_email, parse_optional_name, parse_password
from gatelatch_identity.api.pages.completion import complete_sign_in, session_to_pass_on, to_account
from gatelatch_identity.api.pages.cookies import account_session, remember_destination
from gatelatch_identity.api.pages.routing import page
from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.passwordless.sending import send_sign_in_link
from gatelatch_identity.passwords.login import log_in
from gatelatch_identity.passwords.reset import mail_reset_link
from gatelatch_identity.passwords.sign_up import sign_up
from gatelatch_identity.users.records import Changes
from gatelatch_runtime.http.pages.site import Page


async def first_form(visit: Visit) -> Page:
    """The sign-in form, or the sign-up form for what was sent from there."""
    return visit.render("sign_up.html" if visit["form"] == "sign-up" else "sign_in.html")


async def _forgot_form(visit: Visit) -> Page:
    require_enabled(visit.ctx.settings, SignInMethod.PASSWORD)
    return visit.render("forgot_password.html")


def _mail_sent(visit: Visit, email: Email, purpose: str) -> Page:
    return remember_destination(visit, visit.render("mail_sent.html", email=email, purpose=purpose), email)


@page("GET", "/sign-in")
async def sign_in_page(visit: Visit) -> Page:
    if visit["again"] or visit.destination.oauth:
        session = await account_session(visit)
        return visit.render("sign_in.html", known=session and session.user)
    session = await session_to_pass_on(visit)
    if session is None:
        return visit.render("sign_in.html")
    return visit.render("continue.html", user=session.user) if visit.destination.app_url else to_account(visit)


@page("POST", "/sign-in", retry=first_form)
async def sign_in_by_password(visit: Visit) -> Page:
    email, password = parse_email(visit["email"]), parse_password(visit["password"])
    try:
        return await complete_sign_in(visit, log_in(visit.ctx, email, password))
    except EmailNotVerified:
        return _mail_sent(visit, email, "verify")


@page("GET", "/sign-up")
async def sign_up_page(visit: Visit) -> Page:
    return visit.render("sign_up.html")


@page("POST", "/sign-up", retry=first_form)
async def sign_up_by_password(visit: Visit) -> Page:
    email, password = parse_email(visit["email"]), parse_password(visit["password"])
    name = parse_optional_name(visit["display_name"], "display_name")
    profile = Changes(display_name=name) if name else Changes()
    try:
        return await complete_sign_in(visit, sign_up(visit.ctx, email, password, profile, None))
    except EmailNotVerified:
        return _mail_sent(visit, email, "verify")


@page("POST", "/sign-in/link", retry=first_form)
async def ask_for_link(visit: Visit) -> Page:
    email = parse_email(visit["email"])
    await send_sign_in_link(visit.ctx, email, visit.return_url)
    return _mail_sent(visit, email, "sign_in")


@page("POST", "/forgot-password", retry=_forgot_form)
async def ask_for_reset(visit: Visit) -> Page:
    email = parse_email(visit["email"])
    await mail_reset_link(visit.ctx, email)
    return _mail_sent(visit, email, "reset")


handlers = [
    *(sign_in_page, sign_in_by_password, sign_up_page, sign_up_by_password, ask_for_link),
    *(page("GET", "/forgot-password")(_forgot_form), ask_for_reset),
]

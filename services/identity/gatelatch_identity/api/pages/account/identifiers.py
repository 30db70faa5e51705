"""The account's address, number and password."""

from gatelatch_contracts.errors import EmailNotVerified, InvalidInput
from gatelatch_contracts.values import parse_code, parse_email, parse_phone
from gatelatch_identity.addresses.claims import ask_for_verification
from gatelatch_identity.api.pages.account.overview import account_page, done
from gatelatch_identity.api.pages.cookies import remember_destination
from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.linking.identifiers import unlink
from gatelatch_identity.linking.link import link_email, link_phone
from gatelatch_identity.passwordless.sending import send_sign_in_code
from gatelatch_identity.passwords.reset import mail_reset_link
from gatelatch_identity.sessions.assurance import check_assurance
from gatelatch_identity.sessions.model import Session
from gatelatch_runtime.http.pages.site import Page


async def _code_form(visit: Visit, _: Session) -> Page:
    return visit.render("code.html", linking=True)


@account_page("/account/password")
async def mail_password_link(visit: Visit, session: Session) -> Page:
    if session.user.email is None:
        raise InvalidInput("Add an email address first.")
    if not session.user.email_verified:
        # The link may be opened without this session, and would then treat the account as a stranger's claim.
        raise EmailNotVerified("Confirm your email address first.")
    await mail_reset_link(visit.ctx, session.user.email)
    return remember_destination(visit, done(visit, "password_mailed"), session.user.email)


@account_page("/account/verification")
async def mail_verification_link(visit: Visit, session: Session) -> Page:
    await ask_for_verification(visit.ctx, session.user)
    return done(visit, "verification_mailed")


@account_page("/account/link/email")
async def begin_email(visit: Visit, session: Session) -> Page:
    check_assurance(visit.ctx, session)
    await send_sign_in_code(visit.ctx, parse_email(visit["email"]), is_for_link=True)
    return await _code_form(visit, session)


@account_page("/account/link/phone")
async def begin_phone(visit: Visit, session: Session) -> Page:
    check_assurance(visit.ctx, session)
    await send_sign_in_code(visit.ctx, parse_phone(visit["phone"]))
    return await _code_form(visit, session)


@account_page("/account/link/code", retry=_code_form)
async def link_by_code(visit: Visit, session: Session) -> Page:
    code = parse_code(visit["code"])
    if visit["phone"]:
        await link_phone(visit.ctx, session, parse_phone(visit["phone"]), code)
    else:
        await link_email(visit.ctx, session, parse_email(visit["email"]), code)
    return done(visit, "linked")


@account_page("/account/unlink")
async def remove(visit: Visit, session: Session) -> Page:
    await unlink(visit.ctx, session, visit["provider"])
    return done(visit, "unlinked")


handlers = [mail_password_link, mail_verification_link, begin_email, begin_phone, link_by_code, remove]

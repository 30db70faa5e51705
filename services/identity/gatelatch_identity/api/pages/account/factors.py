"""Setting up second factors and backup codes."""

from typing import get_args

from gatelatch_contracts.errors import NotFound
from gatelatch_contracts.values import parse_code, parse_phone, parse_uuid
from gatelatch_identity.api.pages.account.overview import account_page, done
from gatelatch_identity.api.pages.totp_form import secret_in, totp_form
from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.mfa.backup_codes import replace_backup_codes
from gatelatch_identity.mfa.enrolment import confirm_enrolment, enrol_email, enrol_sms, enrol_totp
from gatelatch_identity.mfa.factors import remove_factor
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.users.records import FactorKind
from gatelatch_runtime.http.pages.site import Page


async def _code_form_again(visit: Visit, session: Session) -> Page:
    if secret := secret_in(visit):
        return totp_form(visit, session.user, secret)
    return visit.render("enrol_code.html", kind=visit["kind"])


@account_page("/account/factors/totp")
async def begin_totp(visit: Visit, session: Session) -> Page:
    _, secret, _ = await enrol_totp(visit.ctx, session)
    return totp_form(visit, session.user, secret)


@account_page("/account/factors/email")
async def begin_email(visit: Visit, session: Session) -> Page:
    await enrol_email(visit.ctx, session)
    return visit.render("enrol_code.html", kind="email")


@account_page("/account/factors/sms")
async def begin_sms(visit: Visit, session: Session) -> Page:
    await enrol_sms(visit.ctx, session, parse_phone(visit["factor_phone"], "factor_phone"))
    return visit.render("enrol_code.html", kind="sms")


@account_page("/account/factors/confirm", retry=_code_form_again)
async def confirm(visit: Visit, session: Session) -> Page:
    kind = next((kind for kind in get_args(FactorKind) if kind == visit["kind"]), None)
    if kind is None:
        raise NotFound
    await confirm_enrolment(visit.ctx, session, kind, parse_code(visit["code"]))
    return done(visit, "factor_added")


@account_page("/account/factors/remove")
async def remove(visit: Visit, session: Session) -> Page:
    await remove_factor(visit.ctx, session, parse_uuid(visit["id"], "id"))
    return done(visit, "factor_removed")


@account_page("/account/backup-codes")
async def new_backup_codes(visit: Visit, session: Session) -> Page:
    return visit.render("backup_codes.html", codes=await replace_backup_codes(visit.ctx, session))


handlers = [begin_totp, begin_email, begin_sms, confirm, remove, new_backup_codes]

"""Setting up second factors and backup codes."""

import re
from contextlib import suppress
from typing import get_args

import segno

from gatelatch_contracts.errors import NotFound
from gatelatch_contracts.values import parse_code, parse_phone, parse_uuid
from gatelatch_identity.api.pages.account.overview import account_page, done
from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.mfa.backup_codes import replace_backup_codes
from gatelatch_identity.mfa.enrolment import confirm_enrolment, enrol_email, enrol_sms, enrol_totp
from gatelatch_identity.mfa.factors import remove_factor
from gatelatch_identity.mfa.totp import enrolment_uri
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.users.records import FactorKind
from gatelatch_runtime.http.pages.site import Page


def _totp_form(visit: Visit, session: Session, secret: str) -> Page:
    uri, qr = enrolment_uri(visit.ctx, session.user, secret), None
    with suppress(segno.DataOverflowError):  # With very long names. The key can still be typed.
        qr = segno.make_qr(uri).svg_inline(omitsize=True, svgclass="qr", lineclass=None)
    return visit.render("enrol_totp.html", secret=secret, uri=uri, qr=qr)


async def _code_form_again(visit: Visit, session: Session) -> Page:
    # The secret comes back in the form. Read from the database, it would show to the user's other sessions too.
    if re.fullmatch("[A-Z2-7]{32}", visit["secret"]):
        return _totp_form(visit, session, visit["secret"])
    return visit.render("enrol_code.html", kind=visit["kind"])


@account_page("/account/factors/totp")
async def begin_totp(visit: Visit, session: Session) -> Page:
    _, secret, _ = await enrol_totp(visit.ctx, session)
    return _totp_form(visit, session, secret)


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

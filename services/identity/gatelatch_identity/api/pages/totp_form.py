"""The form that sets up an authenticator app."""

import re

from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.mfa.totp import enrolment_uri, qr_code_of
from gatelatch_identity.users.records import User
from gatelatch_runtime.http.pages.site import Page


def totp_form(visit: Visit, user: User, secret: str, mfa_token: str | None = None) -> Page:
    """With `mfa_token`, the form belongs to a sign-in that must enrol before it gets a session."""
    uri = enrolment_uri(visit.ctx, user, secret)
    qr = code.svg_inline(omitsize=True, svgclass="qr", lineclass=None) if (code := qr_code_of(uri)) else None
    return visit.render("enrol_totp.html", secret=secret, uri=uri, qr=qr, mfa_token=mfa_token)


def secret_in(visit: Visit) -> str | None:
    """It comes back in the form. Read from the database, it would show to the user's other sessions too."""
    return visit["secret"] if re.fullmatch("[A-Z2-7]{32}", visit["secret"]) else None

"""Social accounts, under our providers' names and with the subject that our sign-in will see."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from gatelatch_cli.importing.records import BadRow, shown
from gatelatch_cli.importing.row import Row
from gatelatch_contracts.portable import PortableIdentity

_NOT_SOCIAL = {"anonymous", "auth0", "credential", "email", "password", "phone", "sms"}
_OUR_NAMES = {
    **dict.fromkeys(("azure", "waad", "windowslive"), "microsoft"),
    "google-oauth2": "google",
    "linkedin-openid-connect": "linkedin",
    "linkedin_oidc": "linkedin",
    "slack_oidc": "slack",
    "x": "twitter",
}


class SourceIdentity(NamedTuple):
    provider: str | None
    subject: str | None
    email: str | None = None
    # Those of the provider's ID token, where the source kept them.
    claims: Row | None = None


def identities(row: Row, found: Iterable[SourceIdentity]) -> list[PortableIdentity]:
    kept = {}
    for name, subject, email, claims in found:
        if not name or (name := name.lower()) in _NOT_SOCIAL:
            continue
        if not subject:
            raise BadRow("One of its social accounts has no id.")
        provider = _OUR_NAMES.get(name) or name.removesuffix(".com").removeprefix("oidc.")
        subject = _our_subject(provider, subject, claims)
        if subject and re.fullmatch(r"[a-z][a-z0-9_-]*", provider):
            kept[provider, subject] = PortableIdentity(provider, subject, email)
        else:
            row.warn(f"Accounts at {shown(provider)} are left out: the file lacks the id that Gatelatch would see.")
    return list(kept.values())


def _our_subject(provider: str, subject: str, claims: Row | None) -> str | None:
    if provider == "microsoft":
        tenant, member = (claims.text("tid"), claims.text("oid")) if claims else (None, None)
        return f"{tenant}:{member}" if tenant and member else None
    if provider == "spotify":
        return claims.text("account_id") if claims else None
    return subject

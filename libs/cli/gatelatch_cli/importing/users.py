"""The rules that every format follows in making a user."""

import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple
from uuid import UUID

from gatelatch_cli.importing.records import BadRow
from gatelatch_cli.importing.row import Row
from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.portable import PortableFactor, PortableUser
from gatelatch_contracts.values import is_web_url, parse_username

_UUID = re.compile(r"\{?[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}\}?", re.IGNORECASE)
_UNVERIFIED = (
    "The file does not say whether addresses are verified, so they count as unverified. Such a user who first signs in"
    " by link or code loses the password. If the source did verify them, import with --trust-emails."
)


class Accounts(NamedTuple):
    """How a source's second table belongs to its users."""

    user_id: Callable[[Row], str | None]
    owner_id: Callable[[Row], str | None]
    # A row of users that has this column is joined to one account, and may come again with the next.
    joined_by: str | None = None
    # The keys under which a user's JSON may hold them instead.
    nested_under: tuple[str, ...] = ()


class Format(NamedTuple):
    # Takes a row and its accounts. Gives None for a row that is no user.
    convert: Callable[[Row, list[Row]], PortableUser | None]
    # Those that are read, and those known to hold nothing worth moving. Any other is reported.
    columns: str
    # For CSV that has no header.
    fixed_columns: tuple[str, ...] = ()
    accounts: Accounts | None = None


def new_user(row: Row, source_id: str | None, **fields: Any) -> PortableUser:
    user = PortableUser(**fields)
    if source_id and _UUID.fullmatch(source_id):
        user.id = UUID(source_id)
    elif source_id:
        user.external_id = row.options.id_prefix + source_id
    if user.username:
        try:
            parse_username(user.username, "username")
        except InvalidInput:
            row.warn("A username with characters that Gatelatch does not allow is kept in `properties.username`.")
            user.properties["username"], user.username = user.username, None
    if user.avatar_url and not is_web_url(user.avatar_url):
        row.warn("A picture that is not an http or https URL is left out.")
        user.avatar_url = None
    if len(user.factors) > 1 and len(latest := {each.kind: each for each in user.factors}) < len(user.factors):
        row.warn("A user has one second factor of each kind here. Of several, the last is kept.")
        user.factors = list(latest.values())
    user.display_name = user.display_name or " ".join(filter(None, (user.given_name, user.surname))) or None
    return user


def lacks_verified_mark(row: Row, *columns: str) -> bool:
    if row.has(*columns):
        if row.options.trust_emails:
            row.warn("The file says which addresses are verified, so --trust-emails changes nothing.")
        return False
    if not row.options.trust_emails:
        row.warn(_UNVERIFIED)
    return True


def email_verified(row: Row, *columns: str) -> bool:
    return row.options.trust_emails if lacks_verified_mark(row, *columns) else row.flag(*columns)


def phone_fields(number: str | None, is_verified: bool) -> dict[str, str | None]:
    return {"phone" if is_verified else "contact_phone": number}


def with_app_metadata(row: Row, properties: dict[str, Any], app_metadata: dict[str, Any]) -> dict[str, Any]:
    if app_metadata:
        row.warn("App metadata is kept in `properties.app_metadata`. Users can edit their properties: do not trust it.")
        properties["app_metadata"] = app_metadata
    return properties


def with_user_role(roles: Iterable[str]) -> list[str] | None:
    all_roles = list(dict.fromkeys(("user", *roles)))
    return all_roles if len(all_roles) > 1 else None


def totp_factors(secret: str | None) -> list[PortableFactor]:
    if not secret:
        return []
    secret = secret.replace(" ", "").upper().rstrip("=")
    if not re.fullmatch("[A-Z2-7]+", secret):
        raise BadRow("The TOTP secret is not base32. It may be encrypted.")
    return [PortableFactor("totp", secret)]

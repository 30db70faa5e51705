"""Auth0's export of password hashes, its ordinary export of users, or the two together."""

from gatelatch_cli.importing.identities import SourceIdentity, identities
from gatelatch_cli.importing.records import BadRow
from gatelatch_cli.importing.row import Row
from gatelatch_cli.importing.users import (
    Accounts,
    Format,
    email_verified,
    new_user,
    phone_fields,
    totp_factors,
    with_app_metadata,
)
from gatelatch_contracts.messages.users import FOR_EVER
from gatelatch_contracts.portable import PortableFactor, PortableUser


def _user_id(row: Row) -> str | None:
    own_id = row.child("_id").text("$oid") if isinstance(row.value("_id"), dict) else row.identifier("_id")
    found = row.identifier("user_id", "alt_id") or own_id
    if found is None:
        return None
    found = found.removeprefix("'")
    return found if "|" in found else f"auth0|{found}"


def _convert(row: Row, hash_rows: list[Row]) -> PortableUser:
    if row.record.is_from_table:
        # Auth0 puts an apostrophe before all text in its CSV.
        row = row.nested({name: cell.removeprefix("'") for name, cell in row.record.fields.items()}, True)
    user_id = _user_id(row)
    listed = {entry.text("type"): entry for entry in row.children("identifiers")}
    email, phone, username = listed.get("email"), listed.get("phone_number"), listed.get("username")
    address, name = row.text("email") or (email and email.text("value")), row.words("name")
    hashes = (source.text("passwordHash") for source in (row, *hash_rows))
    if any(source.value("custom_password_hash") for source in (row, *hash_rows)):
        raise BadRow("`custom_password_hash` is not supported.")
    return new_user(
        row,
        user_id,
        email=address,
        email_verified=email.flag("verified")
        if email and not row.has("email_verified")
        else email_verified(row, "email_verified"),
        **phone_fields(
            row.phone("phone_number") or (phone.phone("value") if phone else None),
            row.flag("phone_verified", default=bool(phone and phone.flag("verified"))),
        ),
        password_hash=next(filter(None, hashes), None),
        # Auth0 fills a missing name with the address.
        display_name=name if name != address else row.words("nickname"),
        username=row.words("username") or (username and username.words("value")),
        given_name=row.words("given_name"),
        surname=row.words("family_name"),
        avatar_url=row.text("picture"),
        properties=with_app_metadata(row, row.mapping("user_metadata"), row.mapping("app_metadata")),
        banned_until=FOR_EVER if row.flag("blocked") else None,
        created_at=row.date("created_at"),
        last_seen_at=row.date("last_login"),
        identities=identities(row, _social_accounts(row, user_id)),
        factors=_factors(row, hash_rows),
    )


def _social_accounts(row: Row, user_id: str | None) -> list[SourceIdentity]:
    found = [(entry.text("provider"), entry.identifier("user_id")) for entry in row.children("identities")]
    if not found and user_id:
        provider, _, subject = user_id.partition("|")
        found = [(provider, subject)]
    return [_social_account(row, provider, subject) for provider, subject in found]


def _social_account(row: Row, provider: str | None, subject: str | None) -> SourceIdentity:
    # These stand for any provider, and the connection's name comes before the subject.
    if provider in ("oauth2", "oidc") and subject and "|" in subject:
        provider, subject = subject.split("|", 1)
    return SourceIdentity(provider, subject, claims=row)


def _factors(row: Row, hash_rows: list[Row]) -> list[PortableFactor]:
    factors = []
    for factor in next(filter(None, (source.children("mfa_factors") for source in (row, *hash_rows))), []):
        factors += totp_factors(factor.child("totp").text("secret"))
        if number := factor.child("phone").phone("value"):
            factors.append(PortableFactor("sms", address=number))
        if address := factor.child("email").text("value"):
            factors.append(PortableFactor("email", address=address))
    if not factors and row.texts("multifactor"):
        row.warn("The file lacks the secrets of second factors. Users who had one must enrol again.")
    return factors


FORMAT = Format(
    _convert,
    """_id alt_id user_id email email_verified identifiers passwordHash phone_number phone_verified name nickname
    username given_name family_name picture user_metadata app_metadata blocked created_at last_login identities
    mfa_factors multifactor tid oid connection tenant version password_set_date updated_at last_ip logins_count""",
    accounts=Accounts(_user_id, _user_id),
)

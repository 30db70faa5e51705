"""Supabase's `auth.users`, with `auth.identities` joined, nested or in a second file."""

from typing import Any

from gatelatch_cli.importing.identities import SourceIdentity, identities
from gatelatch_cli.importing.row import Row
from gatelatch_cli.importing.users import (
    Accounts,
    Format,
    lacks_verified_mark,
    new_user,
    phone_fields,
    totp_factors,
    with_app_metadata,
)
from gatelatch_contracts.portable import PortableFactor, PortableUser


def _user_id(row: Row) -> str | None:
    return row.identifier("id", "user_id")


def _convert(row: Row, accounts: list[Row]) -> PortableUser | None:
    if row.date("deleted_at"):
        row.warn("Users whom Supabase has deleted are left out.")
        return None
    if not row.has("encrypted_password"):
        row.warn("The file has no `encrypted_password`, so its users get no password.")
    profile, app = row.mapping("raw_user_meta_data", "user_metadata"), row.mapping("raw_app_meta_data", "app_metadata")
    if app.pop("provider", None) not in (None, "email", "phone") and not accounts:
        row.warn("Some users sign in socially, and the file lacks their identities. Give those with --accounts.")
    app.pop("providers", None)
    # `confirmed_at` is also set by a phone number, so it shows nothing about the address.
    is_unmarked = lacks_verified_mark(row, "email_confirmed_at")
    return new_user(
        row,
        _user_id(row),
        is_anonymous=row.flag("is_anonymous"),
        email=row.text("email"),
        email_verified=row.options.trust_emails if is_unmarked else bool(row.date("email_confirmed_at")),
        **phone_fields(row.phone("phone"), bool(row.date("phone_confirmed_at"))),
        password_hash=row.text("encrypted_password"),
        display_name=_first_text(profile, "display_name", "full_name", "name"),
        given_name=_first_text(profile, "first_name", "given_name"),
        surname=_first_text(profile, "last_name", "family_name"),
        avatar_url=_first_text(profile, "avatar_url", "picture"),
        properties=with_app_metadata(row, dict(profile), app),
        banned_until=row.date("banned_until"),
        created_at=row.date("created_at"),
        last_seen_at=row.date("last_sign_in_at"),
        identities=identities(row, map(_social_account, accounts)),
        factors=_factors(row),
    )


def _first_text(profile: dict[str, Any], *keys: str) -> str | None:
    """An app may keep anything under these keys."""
    return next((value for key in keys if isinstance(value := profile.get(key), str) and value.strip()), None)


def _social_account(account: Row) -> SourceIdentity:
    data = account.child("identity_data")
    subject = account.identifier("provider_id") or data.identifier("sub")
    return SourceIdentity(account.text("provider"), subject, data.text("email"), data.child("custom_claims"))


def _factors(row: Row) -> list[PortableFactor]:
    if not row.has("factors", "mfa_factors"):
        row.warn("The file has no `factors`, so users who had a second factor will sign in without one.")
    factors = []
    for factor in row.children("factors", "mfa_factors"):
        if factor.text("status") == "unverified":
            continue
        if number := factor.phone("phone"):
            factors.append(PortableFactor("sms", address=number))
        elif secret := factor.text("secret"):
            factors += totp_factors(secret)
        else:
            row.warn("The file lacks the secrets of some second factors. Their users must enrol again.")
    return factors


FORMAT = Format(
    _convert,
    """id user_id email encrypted_password email_confirmed_at phone phone_confirmed_at raw_user_meta_data user_metadata
    raw_app_meta_data app_metadata created_at last_sign_in_at banned_until deleted_at is_anonymous identities provider
    provider_id identity_data factors mfa_factors instance_id aud role invited_at confirmation_token confirmed_at
    confirmation_sent_at recovery_token recovery_sent_at email_change email_change_token_new email_change_sent_at
    email_change_token_current email_change_confirm_status phone_change phone_change_token phone_change_sent_at
    reauthentication_token reauthentication_sent_at is_super_admin is_sso_user updated_at""",
    accounts=Accounts(_user_id, lambda row: row.identifier("user_id"), "provider", ("identities",)),
)

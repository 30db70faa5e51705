"""Django's users, from `dumpdata` or as the rows of `auth_user`."""

from gatelatch_cli.importing.records import column_key, shown
from gatelatch_cli.importing.row import Row
from gatelatch_cli.importing.users import (
    Format,
    email_verified,
    new_user,
    with_user_role,
)
from gatelatch_contracts.messages.users import FOR_EVER
from gatelatch_contracts.portable import PortableUser

_FIELDS = """id pk password email email_verified username first_name last_name is_active is_staff is_superuser
date_joined last_login groups user_permissions"""
_KEYS = {column_key(name) for name in _FIELDS.split()}


def _convert(row: Row, _accounts: list[Row]) -> PortableUser | None:
    user_id = row.identifier("pk", "id")
    if row.has("fields"):
        model, row = row.text("model") or "", row.child("fields")
        if not row.has("password"):
            row.warn(f"Objects of {shown(model)} have no `password`, so they are not taken for users.")
            return None
        for name in row.record.fields:
            if column_key(name) not in _KEYS:
                row.warn(f"The field {shown(name)} is unknown, and is left out.")
    password = row.text("password")
    return new_user(
        row,
        user_id,
        email=row.text("email"),
        email_verified=email_verified(row, "email_verified"),
        password_hash=None if password and password.startswith("!") else password,
        username=row.words("username"),
        given_name=row.words("first_name"),
        surname=row.words("last_name"),
        roles=with_user_role(role for role in ("staff", "superuser") if row.flag(f"is_{role}")),
        banned_until=None if row.flag("is_active", default=True) else FOR_EVER,
        created_at=row.date("date_joined"),
        last_seen_at=row.date("last_login"),
    )


FORMAT = Format(_convert, f"model fields {_FIELDS}")

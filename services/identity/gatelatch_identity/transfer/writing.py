"""Storing many new users, with one statement for each table."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from operator import attrgetter
from uuid import uuid4

from msgspec.structs import astuple

from gatelatch_contracts.portable import PortablePasskey, PortableUser
from gatelatch_contracts.values import username_key
from gatelatch_identity.mfa.backup_codes import seal_code_key
from gatelatch_identity.mfa.totp import seal_secret
from gatelatch_identity.projects.context import Context
from gatelatch_identity.transfer.rows import Row
from gatelatch_runtime.database.queries import Transaction

# The other fields of a `PortableUser` have tables of their own.
PLAIN_COLUMNS = [
    name for name in PortableUser.__struct_fields__ if name not in ("identities", "factors", "backup_codes", "passkeys")
]
PASSKEY_COLUMNS = PortablePasskey.__struct_fields__
_plain_values = attrgetter(*PLAIN_COLUMNS)


async def write_rows(ctx: Context, tx: Transaction, rows: list[Row]) -> None:
    now = datetime.now(UTC)
    users = [(*_plain_values(row.user), *_derived_values(row.user)) for row in rows]
    # A user's identities are listed by age, so a microsecond between them keeps their order.
    identities = [
        (row.id, identity.provider, identity.subject, identity.email, now + timedelta(microseconds=place))
        for row in rows
        for place, identity in enumerate(row.user.identities)
    ]
    await _insert(tx, "users", [*PLAIN_COLUMNS, "username_key", "backup_codes_since"], users)
    await _insert(tx, "identities", ["user_id", "provider", "subject", "email", "created_at"], identities)
    factors = [factor for row in rows for factor in _factors(ctx, row)]
    await _insert(tx, "factors", ["id", "user_id", "kind", "confirmed", "address", "sealed_secret"], factors)
    codes = [code for row in rows for code in _backup_codes(ctx, row)]
    await _insert(tx, "backup_codes", ["user_id", "digest", "sealed_key"], codes)
    passkeys = [(row.id, *_passkey_values(passkey)) for row in rows for passkey in row.user.passkeys]
    await _insert(tx, "passkeys", ["user_id", *PASSKEY_COLUMNS], passkeys)


def _derived_values(user: PortableUser) -> tuple[object, ...]:
    return user.username and username_key(user.username), user.created_at if user.backup_codes else None


def _factors(ctx: Context, row: Row) -> Iterator[tuple[object, ...]]:
    for factor in row.user.factors:
        factor_id = uuid4()
        sealed = _bytea(seal_secret(ctx, factor_id, factor.secret)) if factor.secret else None
        yield factor_id, row.id, factor.kind, True, factor.address, sealed


def _backup_codes(ctx: Context, row: Row) -> list[tuple[object, ...]]:
    if not (codes := row.user.backup_codes):
        return []
    sealed_key = _bytea(seal_code_key(ctx, row.id, codes.key))
    return [(row.id, _bytea(digest), sealed_key) for digest in set(codes.digests)]


def _passkey_values(passkey: PortablePasskey) -> list[object]:
    return [_bytea(value) if isinstance(value, bytes) else value for value in astuple(passkey)]


def _bytea(value: bytes) -> str:
    return f"\\x{value.hex()}"


async def _insert(tx: Transaction, table: str, columns: list[str], records: Sequence[tuple[object, ...]]) -> None:
    """As one JSON value, because unnest takes no column of arrays and COPY no jsonb in text."""
    if records:
        names = ", ".join(columns)
        await tx.execute(
            f"INSERT INTO {table} ({names}) SELECT {names} FROM jsonb_populate_recordset(NULL::{table}, $1)",
            [dict(zip(columns, record, strict=True)) for record in records],
        )

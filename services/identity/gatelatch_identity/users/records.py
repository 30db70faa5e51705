"""Reading users, and the statements that store one. Changes go through lifecycle/changes.py, which has the rules."""

import secrets
from datetime import UTC, datetime
from typing import Any, TypedDict, Unpack
from uuid import UUID, uuid4

import msgspec

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.values import Email, Phone
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.change_events import note_change
from gatelatch_identity.users.model import FactorKind as FactorKind
from gatelatch_identity.users.model import User as User
from gatelatch_identity.users.names import generated_name
from gatelatch_identity.users.quota import check_room_for_new_user
from gatelatch_runtime.database.queries import Queries, Transaction

MAX_PROPERTIES_BYTES = 64 * 1024
DEFAULT_ROLES = ("user",)


class Changes(TypedDict, total=False):
    """The columns that use cases set. Their names go into SQL, so they never come from a request."""

    is_anonymous: bool
    email: Email | None
    email_verified: bool
    phone: Phone | None
    password_hash: str | None
    password_from_mail: bool
    credentials_epoch: int
    challenges_valid_from: datetime
    email_since: datetime
    phone_since: datetime
    password_since: datetime | None
    backup_codes_since: datetime | None
    email_added_later: bool
    previous_email: Email | None
    previous_email_verified: bool
    email_assigned: bool
    admin_set_password_at: datetime
    pending_email: Email | None
    known_networks: list[str]
    banned_until: datetime | None
    external_id: str | None
    display_name: str
    username: str | None
    given_name: str | None
    surname: str | None
    contact_phone: str | None
    roles: list[str]
    username_key: str | None
    avatar_url: str | None
    timezone: str | None
    properties: dict[str, Any]


_GATHERED = {
    "identities": """ARRAY(SELECT ROW(provider, subject, email, created_at) FROM identities
                           WHERE user_id = users.id ORDER BY created_at) AS identities""",
    "enrolled": """ARRAY(SELECT ROW(kind, address, created_at) FROM factors
                         WHERE user_id = users.id AND confirmed) AS enrolled""",
    "passkeys": "ARRAY(SELECT ROW(id, name, created_at) FROM passkeys WHERE user_id = users.id) AS passkeys",
}
USER_COLUMNS = ", ".join(_GATHERED.get(name, f"users.{name}") for name in User.__struct_fields__)


async def find_user(db: Queries, column: str, value: object) -> User | None:
    row = await db.row(f"SELECT {USER_COLUMNS} FROM users WHERE {column} = $1", value)
    return User(*row) if row else None


async def lock_user_row(tx: Transaction, column: str, value: object) -> UUID | None:
    user_id: UUID | None = await tx.value(f"SELECT id FROM users WHERE {column} = $1 FOR NO KEY UPDATE", value)
    return user_id


async def lock_user(tx: Transaction, column: str, value: object) -> User | None:
    # Read by a second statement, which sees what the last holder of the lock wrote to the user's other tables.
    user_id = await lock_user_row(tx, column, value)
    return await find_user(tx, "id", user_id) if user_id else None


async def _lock_identifier(tx: Transaction, column: str, identifier: str) -> None:
    await tx.lock(f"{column} {identifier}")


async def holder_id(tx: Transaction, column: str, identifier: str) -> UUID | None:
    """Who has this address, number or name. No one else can take it until the transaction ends."""
    await _lock_identifier(tx, column, identifier)
    user_id: UUID | None = await tx.value(f"SELECT id FROM users WHERE {column} = $1", identifier)
    return user_id


async def lock_holder(tx: Transaction, column: str, identifier: str) -> User | None:
    await _lock_identifier(tx, column, identifier)
    holder = await tx.row(f"SELECT previous_email FROM users WHERE {column} = $1", identifier)
    if holder and column == "email" and holder["previous_email"]:
        # The account may go back there. Addresses are locked before users, or two proofs would deadlock.
        await _lock_identifier(tx, column, holder["previous_email"])
    return await lock_user(tx, column, identifier) if holder else None


def new_anonymous_id() -> str:
    return f"anon_{secrets.token_hex(12)}"


def unsaved_guest() -> User:
    """As `create_user` would make one, for the statement that stores many."""
    now = datetime.now(UTC)
    return User(
        id=uuid4(),
        anonymous_id=new_anonymous_id(),
        external_id=None,
        is_anonymous=True,
        email=None,
        email_verified=False,
        phone=None,
        password_hash=None,
        password_from_mail=False,
        credentials_epoch=0,
        banned_until=None,
        display_name=generated_name(),
        username=None,
        given_name=None,
        surname=None,
        contact_phone=None,
        roles=[*DEFAULT_ROLES],
        avatar_url=None,
        timezone=None,
        properties={},
        created_at=now,
        updated_at=now,
        linked_at=None,
        last_seen_at=now,
        challenges_valid_from=None,
        email_since=None,
        phone_since=None,
        password_since=None,
        backup_codes_since=None,
        email_added_later=False,
        previous_email=None,
        previous_email_verified=False,
        email_assigned=False,
        admin_set_password_at=None,
        pending_email=None,
        known_networks=[],
        identities=[],
        enrolled=[],
        passkeys=[],
    )


async def create_user(ctx: Context, tx: Transaction, **given: Unpack[Changes]) -> User:
    await check_room_for_new_user(ctx, tx)
    values = {
        "id": uuid4(),
        "anonymous_id": new_anonymous_id(),
        "is_anonymous": False,
        "display_name": generated_name(),
        **given,
    }
    places = ", ".join(f"${number}" for number in range(1, len(values) + 1))
    sql = f"INSERT INTO users ({', '.join(values)}) VALUES ({places}) RETURNING {USER_COLUMNS}"
    return note_change(ctx, tx, None, _within_size(User(*await tx.one(sql, *values.values())), given))


async def write_user(ctx: Context, tx: Transaction, user: User, changes: Changes) -> User:
    settings = "".join(f"{name} = ${number}, " for number, name in enumerate(changes, 2))
    if user.is_anonymous and changes.get("is_anonymous") is False:
        settings += "linked_at = now(), "
    sql = f"UPDATE users SET {settings} updated_at = now() WHERE id = $1 RETURNING {USER_COLUMNS}"
    return note_change(ctx, tx, user, _within_size(User(*await tx.one(sql, user.id, *changes.values())), changes))


def _within_size(user: User, written: Changes) -> User:
    """As stored, since patches add up and PostgreSQL writes 1e308 out in full. The refusal undoes the write."""
    if "properties" in written and len(msgspec.json.encode(user.properties)) > MAX_PROPERTIES_BYTES:
        raise InvalidInput(f"A user's own data must be at most {MAX_PROPERTIES_BYTES // 1024} KiB in all.")
    return user

"""The user, and the only statements that make or change one."""

import secrets
from datetime import datetime
from typing import Any, Literal, TypedDict, Unpack
from uuid import UUID, uuid4

from msgspec import Struct

from gatelatch_contracts.values import Email, Phone
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.names import generated_name
from gatelatch_identity.users.quota import check_room_for_new_user
from gatelatch_runtime.database import Queries, Transaction

FactorKind = Literal["totp", "email", "sms"]


class User(Struct, frozen=True):
    id: UUID
    anonymous_id: str
    external_id: str | None
    is_anonymous: bool
    email: Email | None
    email_verified: bool
    phone: Phone | None
    password_hash: str | None
    credentials_epoch: int
    display_name: str
    avatar_url: str | None
    timezone: str | None
    properties: dict[str, Any]
    created_at: datetime
    updated_at: datetime
    linked_at: datetime | None
    last_seen_at: datetime
    # Provider, subject and address of each linked account.
    identities: list[tuple[str, str, str | None]]
    factors: list[FactorKind]

    @property
    def has_other_proof(self) -> bool:
        """Whether someone has proven a tie to this account in another way than by its email."""
        return bool(self.phone or self.identities)


class Changes(TypedDict, total=False):
    """The columns that use cases set. Their names go into SQL, so they never come from a request."""

    is_anonymous: bool
    email: Email | None
    email_verified: bool
    phone: Phone | None
    password_hash: str | None
    credentials_epoch: int
    display_name: str
    avatar_url: str | None
    timezone: str | None
    properties: dict[str, Any]


_GATHERED = {
    "identities": """ARRAY(SELECT ROW(provider, subject, email) FROM identities
                           WHERE user_id = users.id ORDER BY created_at) AS identities""",
    "factors": "ARRAY(SELECT kind FROM factors WHERE user_id = users.id AND confirmed) AS factors",
}
USER_COLUMNS = ", ".join(_GATHERED.get(name, f"users.{name}") for name in User.__struct_fields__)


async def find_user(db: Queries, column: str, value: object) -> User | None:
    row = await db.row(f"SELECT {USER_COLUMNS} FROM users WHERE {column} = $1", value)
    return User(*row) if row else None


async def lock_user(tx: Transaction, column: str, value: object) -> User | None:
    # Read by a second statement, which sees what the last holder of the lock wrote to the user's other tables.
    user_id = await tx.value(f"SELECT id FROM users WHERE {column} = $1 FOR NO KEY UPDATE", value)
    return await find_user(tx, "id", user_id) if user_id else None


async def lock_holder(tx: Transaction, column: str, identifier: str) -> User | None:
    """Whoever has this address or number. No one else can take or leave it until the transaction ends."""
    await tx.lock(f"{column} {identifier}")
    return await lock_user(tx, column, identifier)


async def create_user(ctx: Context, tx: Transaction, **given: Unpack[Changes]) -> User:
    await check_room_for_new_user(ctx, tx)
    values = {
        "id": uuid4(),
        "anonymous_id": f"anon_{secrets.token_hex(12)}",
        "is_anonymous": False,
        "display_name": generated_name(),
        **given,
    }
    places = ", ".join(f"${number}" for number in range(1, len(values) + 1))
    sql = f"INSERT INTO users ({', '.join(values)}) VALUES ({places}) RETURNING {USER_COLUMNS}"
    return User(*await tx.one(sql, *values.values()))


async def update_user(ctx: Context, tx: Transaction, user: User, **changes: Unpack[Changes]) -> User:
    """The user's row must be locked."""
    settings = "".join(f"{name} = ${number}, " for number, name in enumerate(changes, 2))
    if user.is_anonymous and changes.get("is_anonymous") is False:
        settings += "linked_at = now(), "
    sql = f"UPDATE users SET {settings} updated_at = now() WHERE id = $1 RETURNING {USER_COLUMNS}"
    return User(*await tx.one(sql, user.id, *changes.values()))


async def upgrade_or_create(ctx: Context, tx: Transaction, guest: User | None, **values: Unpack[Changes]) -> User:
    """A guest keeps their id and their data. Anyone else becomes a new user."""
    current = await lock_user(tx, "id", guest.id) if guest and guest.is_anonymous else None
    if current and current.is_anonymous:
        values["is_anonymous"] = False
        return await update_user(ctx, tx, current, **values)
    return await create_user(ctx, tx, **values)

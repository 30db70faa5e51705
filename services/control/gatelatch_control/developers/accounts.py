from datetime import datetime
from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.errors import EmailExists, NotFound, SignUpClosed, WeakPassword
from gatelatch_contracts.limits import DEFAULT_LIMITS, Limit
from gatelatch_contracts.values import Email, Name, Password
from gatelatch_runtime.credentials.password_check import check_password
from gatelatch_runtime.credentials.password_hashing import PasswordHasher
from gatelatch_runtime.database.counters import Counter
from gatelatch_runtime.database.queries import Database
from gatelatch_tokens.opaque import keyed_digest

MIN_PASSWORD_LENGTH = 8


class Developer(Struct, frozen=True):
    """A developer's account."""

    id: UUID
    email: str
    name: str | None
    is_operator: bool
    created_at: datetime


class Proven(Struct, frozen=True):
    """A developer who has just shown this password."""

    developer: Developer
    password_hash: str


COLUMNS = ", ".join(f"developers.{name}" for name in Developer.__struct_fields__)


class Developers:
    def __init__(self, db: Database, hasher: PasswordHasher, counter_key: bytes, *, sign_up_is_open: bool) -> None:
        self._db = db
        self._hasher = hasher
        self._counter_key = counter_key
        self._sign_up_is_open = sign_up_is_open

    async def sign_up(self, email: Email, password: Password, name: Name | None, ip: str) -> Proven:
        if not self._sign_up_is_open:
            raise SignUpClosed(
                "Developer sign-up is closed. The operator adds accounts with `gatelatch developer add`."
            )
        added = await self._insert(email, await self._hash_new(password, ip), name, is_operator=False)
        if added is None:
            raise EmailExists
        return added

    async def add(self, email: Email, password: Password, *, is_operator: bool) -> Developer:
        """For the operator, who may learn whose account stands in the way."""
        added = await self._insert(email, await self._hash_new(password), None, is_operator=is_operator)
        if added is None:
            owner = await self._db.value("SELECT id FROM developers WHERE email = $1", email)
            raise EmailExists(developer_id=str(owner))
        return added.developer

    async def log_in(self, email: Email, password: Password, ip: str) -> Proven:
        row = await self._db.row(f"SELECT password_hash, {COLUMNS} FROM developers WHERE email = $1", email)
        hasher, guesses = self._hasher.share_of(None, ip), self._guesses(email)
        await check_password(self._db, hasher, guesses, password, row[0] if row else None, "argon2id")
        assert row
        return Proven(Developer(*row[1:]), row[0])

    async def set_password(self, email: Email, password: Password) -> None:
        """For the operator. The old password may have leaked, so its sessions end."""
        password_hash = await self._hash_new(password)
        async with self._db.transaction() as tx:
            sql = "UPDATE developers SET password_hash = $2 WHERE email = $1 RETURNING id"
            developer_id = await tx.value(sql, email, password_hash)
            if developer_id is None:
                raise NotFound("No developer has this address.")
            await tx.execute("DELETE FROM sessions WHERE developer_id = $1", developer_id)
            await self._guesses(email).clear(tx)

    def _guesses(self, email: Email) -> Counter:
        limit = Limit.WRONG_PASSWORDS
        return Counter(keyed_digest(self._counter_key, email), DEFAULT_LIMITS[limit], limit)

    async def _hash_new(self, password: Password, ip: str = "") -> str:
        if len(password) < MIN_PASSWORD_LENGTH:
            raise WeakPassword(f"The password must have at least {MIN_PASSWORD_LENGTH} characters.", field="password")
        return await self._hasher.share_of(None, ip).hash(password, "argon2id")

    async def _insert(self, email: Email, password_hash: str, name: Name | None, *, is_operator: bool) -> Proven | None:
        row = await self._db.row(
            f"""INSERT INTO developers (email, name, password_hash, is_operator) VALUES ($1, $2, $3, $4)
                ON CONFLICT (email) DO NOTHING RETURNING {COLUMNS}""",
            email,
            name,
            password_hash,
            is_operator,
        )
        return Proven(Developer(*row), password_hash) if row else None

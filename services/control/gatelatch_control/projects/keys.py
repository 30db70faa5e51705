from datetime import datetime
from uuid import UUID

from msgspec import Struct
from msgspec.structs import replace

from gatelatch_contracts.api_keys import KeyKind, new_api_key
from gatelatch_contracts.errors import InvalidInput, NotFound
from gatelatch_contracts.values import Name
from gatelatch_control.projects.changes import changing
from gatelatch_runtime.database.queries import Database, Queries
from gatelatch_runtime.process import Process
from gatelatch_tokens.opaque import token_digest

_MAX_KEYS = 50
_COLUMNS = "id, kind, name, shown, created_at"


class ApiKey(Struct, frozen=True):
    """An API key of the project."""

    id: UUID
    kind: KeyKind
    name: str | None
    # A secret key is whole only in the reply that made it.
    key: str
    created_at: datetime


async def insert_key(db: Queries, project_id: UUID, kind: KeyKind, name: Name | None = None) -> ApiKey:
    key = new_api_key(kind, project_id)
    row = await db.one(
        f"""INSERT INTO api_keys (project_id, kind, name, digest, shown) VALUES ($1, $2, $3, $4, $5)
            RETURNING {_COLUMNS}""",
        project_id,
        kind,
        name,
        token_digest(key),
        key if kind == "client" else f"{key[:6]}…{key[-4:]}",
    )
    return replace(ApiKey(*row), key=key)


async def key_kinds_by_digest(db: Queries, project_id: UUID) -> dict[str, KeyKind]:
    rows = await db.rows("SELECT digest, kind FROM api_keys WHERE project_id = $1", project_id)
    return {row["digest"].hex(): row["kind"] for row in rows}


class ApiKeys:
    def __init__(self, process: Process, db: Database) -> None:
        self._process = process
        self._db = db

    async def of(self, project_id: UUID) -> list[ApiKey]:
        sql = f"SELECT {_COLUMNS} FROM api_keys WHERE project_id = $1 ORDER BY created_at"
        return [ApiKey(*row) for row in await self._db.rows(sql, project_id)]

    async def add(self, project_id: UUID, kind: KeyKind, name: Name | None) -> ApiKey:
        async with changing(self._process, self._db, project_id, "key.created", kind=kind, name=name) as tx:
            if await tx.value("SELECT count(*) FROM api_keys WHERE project_id = $1", project_id) >= _MAX_KEYS:
                raise InvalidInput(f"A project has at most {_MAX_KEYS} keys. Revoke one first.")
            return await insert_key(tx, project_id, kind, name)

    async def revoke(self, project_id: UUID, key_id: UUID) -> None:
        async with changing(self._process, self._db, project_id, "key.revoked", key_id=key_id) as tx:
            if not await tx.execute("DELETE FROM api_keys WHERE project_id = $1 AND id = $2", project_id, key_id):
                raise NotFound("The project has no such key.")

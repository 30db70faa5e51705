"""Each user's codes are digested under a key of their own, so they can be exported without the project's key."""

import secrets
from uuid import UUID

from gatelatch_contracts.errors import Forbidden, InsufficientAal, InvalidCode
from gatelatch_contracts.values import Code
from gatelatch_identity.lifecycle.changes import update_user
from gatelatch_identity.projects.audit import record
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.assurance import lock_for_sensitive_change
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.users.records import User
from gatelatch_runtime.database.queries import Transaction
from gatelatch_tokens.opaque import keyed_digest

_COUNT = 10
# Without the characters that are misread on paper: 0, 1, i, l and o.
_ALPHABET = "23456789abcdefghjkmnpqrstuvwxyz"


def seal_code_key(ctx: Context, user_id: UUID, key: bytes) -> bytes:
    return ctx.process.keyring.seal(key, f"backup codes {user_id}")


def unseal_code_key(ctx: Context, user_id: UUID, sealed_key: bytes) -> bytes:
    return ctx.process.keyring.unseal(sealed_key, f"backup codes {user_id}")


async def replace_backup_codes(ctx: Context, session: Session) -> list[str]:
    if session.aal != "aal2":
        raise InsufficientAal
    codes = ["".join(secrets.choice(_ALPHABET) for _ in range(10)) for _ in range(_COUNT)]
    async with ctx.db.transaction() as tx:
        user = await lock_for_sensitive_change(ctx, tx, session)
        if not user.factors:  # A passkey gives aal2 too.
            raise Forbidden("Backup codes stand in for a second factor. Enrol one first.")
        await tx.execute("DELETE FROM backup_codes WHERE user_id = $1", user.id)
        key = secrets.token_bytes(32)
        digests, sealed_key = [keyed_digest(key, code) for code in codes], seal_code_key(ctx, user.id, key)
        await tx.execute("INSERT INTO backup_codes SELECT $1, unnest($2::bytea[]), $3", user.id, digests, sealed_key)
        await record(ctx, tx, "user.backup_codes_replaced", user.id)
        await update_user(ctx, tx, user, backup_codes_since=await tx.value("SELECT now()"))
    return [f"{code[:5]}-{code[5:]}" for code in codes]


async def count_backup_codes(ctx: Context, user: User) -> int:
    return int(await ctx.db.value("SELECT count(*) FROM backup_codes WHERE user_id = $1", user.id))


async def spend_backup_code(ctx: Context, tx: Transaction, user: User, code: Code) -> None:
    sealed_key = await tx.value("SELECT sealed_key FROM backup_codes WHERE user_id = $1 LIMIT 1", user.id)
    if sealed_key is None:
        raise InvalidCode
    digest = keyed_digest(unseal_code_key(ctx, user.id, sealed_key), code)
    if not await tx.execute("DELETE FROM backup_codes WHERE user_id = $1 AND digest = $2", user.id, digest):
        raise InvalidCode

import secrets

from gatelatch_contracts.errors import InsufficientAal, InvalidCode
from gatelatch_contracts.messages.notifier import Template
from gatelatch_contracts.values import Code
from gatelatch_identity.projects.audit import record
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.current import changing_own_user
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.users.notices import notify
from gatelatch_identity.users.records import User
from gatelatch_tokens.opaque import keyed_digest

_COUNT = 10
# Without the characters that are misread on paper: 0, 1, i, l and o.
_ALPHABET = "23456789abcdefghjkmnpqrstuvwxyz"


def _digest(ctx: Context, user: User, code: str) -> bytes:
    return keyed_digest(ctx.store.digest_key, "backup code", user.id, code)


async def replace_backup_codes(ctx: Context, session: Session) -> list[str]:
    if session.aal != "aal2":
        raise InsufficientAal
    codes = ["".join(secrets.choice(_ALPHABET) for _ in range(10)) for _ in range(_COUNT)]
    async with changing_own_user(ctx, session) as (tx, user):
        await tx.execute("DELETE FROM backup_codes WHERE user_id = $1", user.id)
        digests = [_digest(ctx, user, code) for code in codes]
        await tx.execute("INSERT INTO backup_codes SELECT $1, unnest($2::bytea[])", user.id, digests)
        await record(ctx, tx, "user.backup_codes_replaced", user.id)
        await notify(ctx, tx, user, Template.FACTORS_CHANGED)
    return [f"{code[:5]}-{code[5:]}" for code in codes]


async def count_backup_codes(ctx: Context, user: User) -> int:
    return int(await ctx.db.value("SELECT count(*) FROM backup_codes WHERE user_id = $1", user.id))


async def spend_backup_code(ctx: Context, user: User, code: Code) -> None:
    sql = "DELETE FROM backup_codes WHERE user_id = $1 AND digest = $2"
    if not await ctx.db.execute(sql, user.id, _digest(ctx, user, code)):
        raise InvalidCode

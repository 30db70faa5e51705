from datetime import datetime
from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.errors import NotFound
from gatelatch_contracts.values import Name
from gatelatch_identity.lifecycle.changes import remove_credentials
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.assurance import lock_for_sensitive_change
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.users.credentials import check_can_still_sign_in, credentials_of, passkey_credential_id
from gatelatch_identity.users.records import User


class Passkey(Struct, frozen=True):
    """One of the user's passkeys."""

    id: UUID
    name: str
    backed_up: bool
    created_at: datetime
    last_used_at: datetime | None


COLUMNS = ", ".join(Passkey.__struct_fields__)
_NO_SUCH = "The user has no such passkey."


async def passkeys_of(ctx: Context, user: User) -> list[Passkey]:
    rows = await ctx.db.rows(f"SELECT {COLUMNS} FROM passkeys WHERE user_id = $1 ORDER BY created_at", user.id)
    return [Passkey(*row) for row in rows]


async def rename_passkey(ctx: Context, session: Session, passkey_id: UUID, name: Name) -> Passkey:
    sql = f"UPDATE passkeys SET name = $3 WHERE id = $1 AND user_id = $2 RETURNING {COLUMNS}"
    row = await ctx.db.row(sql, passkey_id, session.user.id, name)
    if row is None:
        raise NotFound(_NO_SUCH)
    return Passkey(*row)


async def remove_passkey(ctx: Context, session: Session, passkey_id: UUID) -> None:
    async with ctx.db.transaction() as tx:
        user = await lock_for_sensitive_change(ctx, tx, session)
        passkeys = [one for one in credentials_of(user) if one.id == passkey_credential_id(passkey_id)]
        if not passkeys:
            raise NotFound(_NO_SUCH)
        check_can_still_sign_in(ctx.settings, await remove_credentials(ctx, tx, user, passkeys))

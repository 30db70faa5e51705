"""Users in the order of their ids, with all that they need to sign in elsewhere."""

import asyncio
from typing import Any
from uuid import UUID

from gatelatch_contracts.messages.transfer import ExportPage
from gatelatch_contracts.portable import (
    PortableBackupCodes,
    PortableFactor,
    PortableIdentity,
    PortablePasskey,
    PortableUser,
)
from gatelatch_identity.mfa.backup_codes import unseal_code_key
from gatelatch_identity.mfa.factors import COLUMNS as FACTOR_COLUMNS
from gatelatch_identity.mfa.factors import Factor
from gatelatch_identity.mfa.totp import secret_of
from gatelatch_identity.projects.audit import record
from gatelatch_identity.projects.context import Context
from gatelatch_identity.transfer.writing import PASSKEY_COLUMNS, PLAIN_COLUMNS

# A page ends early once its users' properties come to this.
_PAGE_BYTES = 2 * 1024 * 1024
_USERS_BETWEEN_PAUSES = 100

# One statement, so that no user is caught halfway through a change.
_PAGE = f"""
    SELECT {", ".join(PLAIN_COLUMNS)},
           ARRAY(SELECT ROW(provider, subject, email) FROM identities WHERE user_id = page.id ORDER BY created_at),
           ARRAY(SELECT ROW({FACTOR_COLUMNS}) FROM factors WHERE user_id = page.id AND confirmed ORDER BY kind),
           ARRAY(SELECT ROW(digest, sealed_key) FROM backup_codes WHERE user_id = page.id ORDER BY digest),
           ARRAY(SELECT ROW({", ".join(PASSKEY_COLUMNS)}) FROM passkeys WHERE user_id = page.id
                 ORDER BY created_at, credential_id)
    FROM (SELECT *, sum(octet_length(properties::text))
                    OVER (ORDER BY id ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS bytes_before
          FROM (SELECT * FROM users WHERE id {{comparison}} $1 ORDER BY id LIMIT $2) candidates) page
    WHERE coalesce(bytes_before, 0) < {_PAGE_BYTES} ORDER BY id"""


async def export_users(ctx: Context, after: UUID | None, limit: int) -> ExportPage:
    async with ctx.db.transaction() as tx:
        # Just after an import the planner's statistics are still those of empty tables.
        await tx.execute("SET LOCAL enable_seqscan = off; SET LOCAL jit = off")
        rows = await tx.rows(_PAGE.format(comparison=">" if after else ">="), after or UUID(int=0), limit)
        await record(ctx, tx, "users.exported", count=len(rows))
    users = []
    for row in rows:
        users.append(_portable(ctx, *row))
        if len(users) % _USERS_BETWEEN_PAUSES == 0:
            await asyncio.sleep(0)
    last = users[-1].id if users else None
    has_more = last and await ctx.db.value("SELECT id FROM users WHERE id > $1 ORDER BY id LIMIT 1", last)
    return ExportPage(users, last if has_more else None)


def _portable(ctx: Context, *values: Any) -> PortableUser:
    *plain, identities, factors, codes, passkeys = values
    user = PortableUser(**dict(zip(PLAIN_COLUMNS, plain, strict=True)))
    user.identities = [PortableIdentity(*identity) for identity in identities]
    user.factors = [_factor(ctx, Factor(*factor)) for factor in factors]
    user.passkeys = [PortablePasskey(*passkey) for passkey in passkeys]
    if codes and user.id:
        key = unseal_code_key(ctx, user.id, codes[0][1])
        user.backup_codes = PortableBackupCodes(key, [digest for digest, _ in codes])
    return user


def _factor(ctx: Context, factor: Factor) -> PortableFactor:
    return PortableFactor(factor.kind, secret_of(ctx, factor) if factor.sealed_secret else None, factor.address)

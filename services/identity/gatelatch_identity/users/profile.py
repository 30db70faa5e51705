"""What users may say about themselves."""

from typing import Any

import msgspec

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.values import merge_patch
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.records import Changes, User, update_user
from gatelatch_runtime.database import Transaction

_MAX_PROPERTIES_BYTES = 64 * 1024


async def update_profile(
    ctx: Context, tx: Transaction, user: User, changes: Changes, properties_patch: dict[str, Any]
) -> User:
    if properties_patch:
        changes["properties"] = merge_patch(user.properties, properties_patch)
    updated = await update_user(ctx, tx, user, **changes) if changes else user
    if properties_patch:
        check_properties_size(updated)
    return updated


def check_properties_size(user: User) -> None:
    """As stored, since patches add up and PostgreSQL writes 1e308 out in full. The refusal undoes the write."""
    if len(msgspec.json.encode(user.properties)) > _MAX_PROPERTIES_BYTES:
        raise InvalidInput(f"A user's own data must be at most {_MAX_PROPERTIES_BYTES // 1024} KiB in all.")

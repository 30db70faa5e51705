"""What users may say about themselves."""

from typing import Any

from gatelatch_contracts.values import merge_patch
from gatelatch_identity.lifecycle.changes import ORDINARY, Cause, update_user
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.records import Changes, User
from gatelatch_runtime.database.queries import Transaction


async def update_profile(
    ctx: Context,
    tx: Transaction,
    user: User,
    changes: Changes,
    properties_patch: dict[str, Any],
    cause: Cause = ORDINARY,
) -> User:
    if properties_patch:
        changes["properties"] = merge_patch(user.properties, properties_patch)
    return await update_user(ctx, tx, user, cause, **changes) if changes else user

from contextlib import suppress
from uuid import UUID

from gatelatch_contracts.errors import InvalidInput, NotFound
from gatelatch_contracts.messages.users import ManagedUser
from gatelatch_contracts.values import parse_email, parse_phone, trim, username_key
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.change_events import managed
from gatelatch_identity.users.records import USER_COLUMNS, User, find_user, lock_user
from gatelatch_runtime.database.queries import Transaction

_SEARCHED = "concat_ws(' ', email, phone, username, display_name, given_name, surname, external_id, anonymous_id)"


def _existing(user: User | None) -> User:
    if user is None:
        raise NotFound("The project has no such user.")
    return user


async def get_user(ctx: Context, user_id: UUID) -> ManagedUser:
    return managed(_existing(await find_user(ctx.db, "id", user_id)))


async def lock_existing(tx: Transaction, user_id: UUID) -> User:
    return _existing(await lock_user(tx, "id", user_id))


async def search_users(ctx: Context, text: str, before: UUID | None, limit: int) -> list[ManagedUser]:
    text, conditions, args = trim(text), ["true"], list[object]([limit])
    if text and before is None and (exact := await _exact_match(ctx, text)):
        return [managed(exact)]
    if text:
        args.append(text)
        conditions.append(f"(strpos(lower({_SEARCHED}), lower($2)) > 0 OR username_key = $3)")
        args.append(username_key(text))
    if before:
        last = await find_user(ctx.db, "id", before)
        if last is None:
            raise InvalidInput("`before` is no user's id. That user may have been deleted.", field="before")
        args += [last.created_at, last.id]
        conditions.append(f"(created_at, id) < (${len(args) - 1}, ${len(args)})")
    sql = (
        f"SELECT {USER_COLUMNS} FROM users WHERE {' AND '.join(conditions)} ORDER BY created_at DESC, id DESC LIMIT $1"
    )
    return [managed(User(*row)) for row in await ctx.db.rows(sql, *args)]


async def _exact_match(ctx: Context, text: str) -> User | None:
    """A whole id, address or number is found by its index, where a search would read every user."""
    for column, parse in (("id", UUID), ("email", parse_email), ("phone", parse_phone)):
        with suppress(ValueError, InvalidInput):
            if user := await find_user(ctx.db, column, parse(text)):
                return user
    return None

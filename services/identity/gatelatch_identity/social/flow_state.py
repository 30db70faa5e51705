"""OAuth flow state, which waits between two requests: encrypted, found by a random token, and given out once.

A value's class needs a `wire_name`, which keeps one kind's token from finding another kind's value.
"""

from typing import TypeVar
from uuid import UUID

import msgspec

from gatelatch_contracts.errors import InvalidState
from gatelatch_contracts.wire_names import wire_name_of
from gatelatch_identity.projects.context import Context
from gatelatch_tokens.opaque import keyed_digest, new_token

T = TypeVar("T")

STATE_SECONDS = 600
# This and the table have the name under which they were released.
_PURPOSE = "social slip"


def project_of_state(token: str) -> UUID:
    """A token names its project, because the provider's redirect brings no API key."""
    try:
        return UUID(token.partition(".")[0])
    except ValueError:
        raise InvalidState from None


async def save_state(ctx: Context, value: object, holder: str, seconds: int = STATE_SECONDS) -> str:
    """Gives the token. To consume the value takes `holder` too: a browser's secret, or a user's id."""
    token = f"{ctx.project.id.hex}.{new_token()}"
    await ctx.db.execute(
        "INSERT INTO social_slips VALUES ($1, $2, $3, now() + make_interval(secs => $4))",
        _digest(ctx, type(value), token),
        _digest(ctx, type(value), holder),
        _sealed(ctx, value),
        seconds,
    )
    return token


async def read_state(ctx: Context, kind: type[T], token: str) -> T | None:
    sql = "SELECT sealed FROM social_slips WHERE digest = $1 AND expires_at > now()"
    return _opened(ctx, kind, await ctx.db.value(sql, _digest(ctx, kind, token)))


async def consume_state(ctx: Context, kind: type[T], token: str, holder: str) -> T | None:
    sql = "DELETE FROM social_slips WHERE digest = $1 AND holder = $2 AND expires_at > now() RETURNING sealed"
    return _opened(ctx, kind, await ctx.db.value(sql, _digest(ctx, kind, token), _digest(ctx, kind, holder)))


async def replace_state(ctx: Context, value: object, token: str, holder: str) -> bool:
    """It works once, since the new value has no holder."""
    sql = "UPDATE social_slips SET sealed = $3, holder = '' WHERE digest = $1 AND holder = $2"
    keys = (_digest(ctx, type(value), token), _digest(ctx, type(value), holder))
    return bool(await ctx.db.execute(sql, *keys, _sealed(ctx, value)))


def _sealed(ctx: Context, value: object) -> bytes:
    return ctx.process.keyring.seal(msgspec.json.encode(value), _PURPOSE)


def _digest(ctx: Context, kind: type, text: str) -> bytes:
    return keyed_digest(ctx.store.digest_key, wire_name_of(kind), text)


def _opened(ctx: Context, kind: type[T], sealed: bytes | None) -> T | None:
    return msgspec.json.decode(ctx.process.keyring.unseal(sealed, _PURPOSE), type=kind) if sealed else None

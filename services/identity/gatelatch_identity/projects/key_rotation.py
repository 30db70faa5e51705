"""Replacing a project's signing keys. Refresh tokens do not depend on them, so no one is signed out."""

from gatelatch_contracts.api import Api
from gatelatch_contracts.messages.identity import NewSigningKeys, SigningKeysChanged
from gatelatch_identity.projects.audit import record
from gatelatch_identity.projects.context import Context
from gatelatch_identity.projects.signing_keys import generate_keys, insert_keys
from gatelatch_runtime.database.queries import Queries


async def rotate_signing_keys(ctx: Context, delay: int, *, leaked: bool) -> NewSigningKeys:
    keys, event = await generate_keys(), SigningKeysChanged(ctx.project.id)
    key_ids = [key.id for key in keys]
    async with ctx.db.transaction() as tx:
        await tx.lock("signing keys")
        signs_from = await tx.value("SELECT now() + make_interval(secs => $1)", delay)
        await note_token_life(ctx, tx)
        await tx.execute(
            "UPDATE signing_keys SET signs_until = least(signs_until, $1), is_withdrawn = is_withdrawn OR $2",
            signs_from,
            leaked,
        )
        await insert_keys(tx, ctx.process.keyring, keys, signs_from)
        await record(ctx, tx, "signing_keys.rotated", key_ids=key_ids, delay=delay, leaked=leaked)
        await ctx.process.outbox.add(tx, event)
    await ctx.process.bus.announce(event)
    return NewSigningKeys(key_ids, signs_from)


async def note_token_life(ctx: Context, db: Queries) -> None:
    """A key stays published for its longest-lived token, also after the project has shortened their lives."""
    lives = [ctx.settings.access_token_seconds(api) for api in (Api.CLIENT, Api.REST, Api.OP)]
    await db.execute(
        "UPDATE signing_keys SET token_seconds = $1 WHERE token_seconds < $1 AND signs_until > now()",
        max(*lives, ctx.settings.oauth_provider.access_token_duration),
    )

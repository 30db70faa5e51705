"""A nonce ties an identity token to one sign-in, so that a copy of the token is no use."""

from gatelatch_contracts.errors import InvalidToken
from gatelatch_identity.projects.context import Context
from gatelatch_runtime.database.queries import Transaction
from gatelatch_tokens.opaque import new_token, token_digest


async def issue_nonce(ctx: Context) -> str:
    nonce = new_token()
    await ctx.db.execute("INSERT INTO nonces VALUES ($1, now() + interval '10 minutes')", token_digest(nonce).hex())
    return nonce


async def check_nonce(ctx: Context, given: str | None, in_token: object) -> None:
    """Apps hand the provider either the nonce or its SHA-256 in hex."""
    if given:
        if in_token not in (given, token_digest(given).hex()):
            raise InvalidToken("The identity token was not made for this nonce.")
    elif isinstance(in_token, str) and in_token.isascii() and in_token.isprintable():
        # Otherwise a copied token could be used again by leaving its nonce out.
        digests = [in_token, token_digest(in_token).hex()]
        if await ctx.db.value("SELECT true FROM nonces WHERE digest = ANY ($1)", digests):
            raise InvalidToken("The identity token was made for a nonce. Send it as `nonce`.")


async def spend_nonce(tx: Transaction, nonce: str) -> None:
    sql = "UPDATE nonces SET expires_at = '-infinity' WHERE digest = $1 AND expires_at > now()"
    if not await tx.execute(sql, token_digest(nonce).hex()):
        raise InvalidToken("The nonce is unknown, has expired or was already used.")

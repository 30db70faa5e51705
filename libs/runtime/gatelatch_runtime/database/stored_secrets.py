"""Server keys. They are stored under the master key, not derived from it, so that they outlive its rotation."""

import secrets

from gatelatch_runtime.database.queries import Queries
from gatelatch_tokens.keyring import Keyring


async def stored_secret(db: Queries, keyring: Keyring, name: str) -> bytes:
    """The secret of this name, made on first use."""
    purpose = f"secret {name}"
    sealed = await db.value("SELECT sealed FROM secrets WHERE name = $1", name) or await db.value(
        # The idle update makes the loser of a race return the winner's secret.
        "INSERT INTO secrets VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET name = $1 RETURNING sealed",
        name,
        keyring.seal(secrets.token_bytes(32), purpose),
    )
    return keyring.unseal(sealed, purpose)

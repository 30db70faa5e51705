import asyncio

from gatelatch_runtime.database import Database
from gatelatch_tokens.keyring import Keyring
from gatelatch_tokens.keys import ALGORITHMS, KeySet, SigningKey

_ALL = "SELECT id, algorithm, sealed FROM signing_keys ORDER BY created_at"


async def load_keys(db: Database, keyring: Keyring) -> KeySet:
    """The project's keys. It gets its first ones here."""
    if not (rows := await db.rows(_ALL)):
        keys = [await asyncio.to_thread(SigningKey.generate, algorithm) for algorithm in ALGORITHMS]
        async with db.transaction() as tx:
            for key in keys:
                sealed = keyring.seal(key.to_der(), f"signing key {key.id}")
                await tx.execute("INSERT INTO signing_keys VALUES ($1, $2, $3)", key.id, key.algorithm, sealed)
        return KeySet(keys)
    return KeySet(
        SigningKey.from_der(key_id, algorithm, keyring.unseal(sealed, f"signing key {key_id}"))
        for key_id, algorithm, sealed in rows
    )

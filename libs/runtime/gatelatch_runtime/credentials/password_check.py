"""Checking a password, with the defences against brute force and account enumeration. Users and developers share it."""

from gatelatch_contracts.errors import InvalidCredentials
from gatelatch_contracts.settings import HashScheme
from gatelatch_contracts.values import Password
from gatelatch_runtime.credentials.password_hashing import HasherShare
from gatelatch_runtime.database.counters import Counter
from gatelatch_runtime.database.queries import Database


async def check_password(
    db: Database,
    hasher: HasherShare,
    guesses: Counter,
    password: Password,
    stored: str | None,
    scheme: HashScheme,
) -> None:
    """An unknown account (`stored` is None) takes as long, and is limited and refused alike."""
    await guesses.check(db)
    is_right = await hasher.verify(password, stored, scheme)
    # Judged again, so that a burst which passed the first check together learns nothing past the limit.
    if is_right:
        await guesses.check(db)
        return
    async with db.transaction() as tx:
        await guesses.take(tx)
    raise InvalidCredentials

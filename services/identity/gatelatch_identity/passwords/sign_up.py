from gatelatch_contracts.errors import EmailExists
from gatelatch_contracts.values import Email, Password
from gatelatch_identity.lifecycle.changes import upgrade_or_create
from gatelatch_identity.passwords.guessable import names_in
from gatelatch_identity.passwords.policy import hash_new_password
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.issuing import issue_session
from gatelatch_identity.sessions.model import SignedIn
from gatelatch_identity.users.amr import Amr
from gatelatch_identity.users.quota import check_sign_up_is_open
from gatelatch_identity.users.records import Changes, User, lock_holder


async def register(ctx: Context, email: Email, password: Password, profile: Changes, guest: User | None) -> User:
    check_sign_up_is_open(ctx, "address")  # Before the hashing, and before anyone learns whose address it is.
    profile["email"] = email
    profile["password_hash"] = await hash_new_password(ctx, password, names_in(profile))
    async with ctx.db.transaction() as tx:
        if await lock_holder(tx, "email", email):
            raise EmailExists
        return await upgrade_or_create(ctx, tx, guest, "address", **profile)


async def sign_up(ctx: Context, email: Email, password: Password, profile: Changes, guest: User | None) -> SignedIn:
    return await issue_session(ctx, await register(ctx, email, password, profile, guest), Amr.PASSWORD)

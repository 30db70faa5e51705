from gatelatch_contracts.errors import UserBanned
from gatelatch_contracts.limits import Limit
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.messages.notifier import Template
from gatelatch_contracts.sign_in_methods import SignInMethod, require_enabled
from gatelatch_contracts.values import Email, Password
from gatelatch_identity.addresses.challenges import inspect_link, mail_link, spending_link
from gatelatch_identity.addresses.claims import lock_addressee
from gatelatch_identity.addresses.proofs import owner_of_proven_email
from gatelatch_identity.passwords.policy import hash_new_password
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.ending import revoke_all_access
from gatelatch_identity.users.notices import notify_of_changes
from gatelatch_identity.users.records import User, find_user, update_user
from gatelatch_runtime.database.queries import Transaction


async def mail_reset_link(ctx: Context, email: Email) -> None:
    require_enabled(ctx.settings, SignInMethod.PASSWORD)
    async with ctx.db.transaction() as tx:
        user = await find_user(tx, "email", email)
        await mail_link(ctx, tx, email, user, Purpose.RESET_PASSWORD, Template.RESET_PASSWORD)


async def reset_password_by_link(ctx: Context, token: str, password: Password) -> None:
    await inspect_link(ctx, Purpose.RESET_PASSWORD, token)  # So that a made-up token costs no hashing.
    password_hash = await hash_new_password(ctx, password)
    async with spending_link(ctx, Purpose.RESET_PASSWORD, token) as link, ctx.db.transaction() as tx:
        await lock_addressee(tx, link)
        await replace_password(ctx, tx, link.email, password_hash)


async def replace_password(ctx: Context, tx: Transaction, proven_email: Email, password_hash: str) -> User:
    user = await owner_of_proven_email(ctx, tx, proven_email, sets_password=True)
    if user.is_banned:
        raise UserBanned
    user = await revoke_all_access(ctx, tx, user)
    await ctx.counter(Limit.WRONG_PASSWORDS, proven_email).clear(tx)
    changed = await update_user(ctx, tx, user, password_hash=password_hash, password_from_mail=bool(user.factors))
    return await notify_of_changes(ctx, tx, user, changed)

from gatelatch_contracts.errors import WeakPassword
from gatelatch_contracts.values import Password
from gatelatch_identity.projects.context import Context


async def hash_new_password(ctx: Context, password: Password) -> str:
    """Call it outside any transaction: hashing must not hold a database connection."""
    if len(password) < (least := ctx.settings.min_password_length):
        raise WeakPassword(f"The password must have at least {least} characters.", field="password")
    return await ctx.process.hasher.hash(password, ctx.settings.password_hash)

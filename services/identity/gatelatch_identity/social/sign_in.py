from gatelatch_identity.addresses.claims import mail_verification
from gatelatch_identity.addresses.proofs import owner_of_proven_email
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.door import admit
from gatelatch_identity.sessions.model import Method, SignedIn
from gatelatch_identity.social.accounts import SocialAccount, attach_account, lock_account_owner
from gatelatch_identity.users.records import Changes, User, lock_holder, update_user, upgrade_or_create
from gatelatch_runtime.database import Transaction


async def sign_in_with_account(ctx: Context, account: SocialAccount, signed_in: User | None) -> SignedIn:
    """A guest who brings an account that is new here is upgraded."""
    async with ctx.db.transaction() as tx:
        user = await lock_account_owner(tx, account) or await _first_sign_in(ctx, tx, account, signed_in)
    return await admit(ctx, user, Method.OAUTH, account.email if account.email_is_proven else None)


async def _first_sign_in(ctx: Context, tx: Transaction, account: SocialAccount, signed_in: User | None) -> User:
    # A guest keeps the name that they are known by.
    profile = Changes() if signed_in and signed_in.is_anonymous else account.profile
    if account.email and account.email_is_proven:
        user = await owner_of_proven_email(ctx, tx, account.email, signed_in=signed_in, guest=signed_in, **profile)
        if not user.email_verified:
            return user  # Its factor may be a stranger's, so nothing is tied to it yet.
    else:
        is_free = await address_is_free(tx, account)
        user = await upgrade_or_create(ctx, tx, signed_in, **profile)
        if is_free:
            user = await adopt_address(ctx, tx, user, account)
    return await attach_account(ctx, tx, user, account)


async def address_is_free(tx: Transaction, account: SocialAccount) -> bool:
    return account.email is not None and await lock_holder(tx, "email", account.email) is None


async def adopt_address(ctx: Context, tx: Transaction, user: User, account: SocialAccount) -> User:
    """Where the provider does not vouch for it, the address is a claim like any other."""
    user = await update_user(ctx, tx, user, email=account.email, email_verified=account.email_is_proven)
    await mail_verification(ctx, tx, user)
    return user

from dataclasses import replace

from gatelatch_identity.addresses.challenges import Proof
from gatelatch_identity.addresses.claims import moved_from
from gatelatch_identity.addresses.proofs import owner_of_proven_email
from gatelatch_identity.lifecycle.changes import update_user, upgrade_or_create
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.issuing import issue_session_for
from gatelatch_identity.sessions.model import SignedIn
from gatelatch_identity.sessions.pending import PendingSignIn
from gatelatch_identity.social.accounts import SocialAccount, attach_account, keep_provider_token, lock_account_owner
from gatelatch_identity.users.amr import Amr
from gatelatch_identity.users.credentials import social_credential_id
from gatelatch_identity.users.records import Changes, User, holder_id, lock_user
from gatelatch_runtime.database.queries import Transaction


async def sign_in_with_account(ctx: Context, account: SocialAccount, signed_in: User | None) -> SignedIn:
    """A guest who brings an account that is new here is upgraded."""
    async with ctx.db.transaction() as tx:
        user = owner = await lock_account_owner(tx, account)
        if user is None:
            user = await _user_for_new_account(ctx, tx, account, signed_in)
            if not (user.factors or user.is_banned):
                user = await attach_account(ctx, tx, user, account)
        else:
            user = await _verified_if_vouched(ctx, tx, user, account)
            await keep_provider_token(ctx, tx, account)
    proven_email = account.email if account.email_is_proven and not user.email_verified else None
    pending = PendingSignIn(
        user, Amr.OAUTH, proven_email, credential=social_credential_id(account.provider, account.subject)
    )
    if owner is None and user.factors:
        pending = replace(pending, proven_email=account.email, new_account=(account.provider, account.subject))
    return await issue_session_for(ctx, pending)


async def _verified_if_vouched(ctx: Context, tx: Transaction, user: User, account: SocialAccount) -> User:
    """A provider may vouch for an address only later. With a factor, passing that verifies it."""
    is_proof = account.email_is_proven and account.email == user.email and not user.email_verified
    if is_proof and not (user.factors or user.is_banned) and await lock_user(tx, "id", user.id) == user:
        return await update_user(ctx, tx, user, email_verified=True)
    return user


async def _user_for_new_account(ctx: Context, tx: Transaction, account: SocialAccount, signed_in: User | None) -> User:
    # A guest keeps the name that they are known by.
    is_guest = (signed_in and signed_in.is_anonymous) or ctx.visitor.guest_session_id
    profile = Changes() if is_guest else account.profile
    if account.email and account.email_is_proven:
        return await owner_of_proven_email(
            ctx, tx, Proof(account.email), signed_in=signed_in, guest=signed_in, by="oauth", **profile
        )
    is_free = await address_is_free(tx, account)
    user = await upgrade_or_create(ctx, tx, signed_in, "oauth", **profile)
    return await adopt_address(ctx, tx, user, account) if is_free else user


async def address_is_free(tx: Transaction, account: SocialAccount) -> bool:
    email = account.email
    return email is not None and not (await holder_id(tx, "email", email) or await moved_from(tx, email))


async def adopt_address(ctx: Context, tx: Transaction, user: User, account: SocialAccount) -> User:
    """Where the provider does not vouch for it, the address is a claim like any other."""
    return await update_user(ctx, tx, user, email=account.email, email_verified=account.email_is_proven)

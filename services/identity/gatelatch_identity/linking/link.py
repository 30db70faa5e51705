"""A link keeps the user's id and sessions, can be repeated, and changes nothing when it collides."""

from contextlib import AbstractAsyncContextManager
from typing import Unpack

from gatelatch_contracts.errors import EmailAlreadyLinked, IdentityAlreadyLinked, PhoneAlreadyLinked, ProviderInUse
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.values import Code, Email, Password, Phone
from gatelatch_identity.addresses.challenges import Proof, lock_proven_holder, spending_code
from gatelatch_identity.addresses.claims import is_settled, moved_from
from gatelatch_identity.addresses.proofs import release_to_prover
from gatelatch_identity.lifecycle.changes import update_user
from gatelatch_identity.passwords.guessable import names_of
from gatelatch_identity.passwords.login import user_with_password
from gatelatch_identity.passwords.policy import hash_new_password
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.assurance import check_assurance, lock_for_sensitive_change
from gatelatch_identity.sessions.current import live_session
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.social.accounts import SocialAccount, attach_account, keep_provider_token, lock_account_owner
from gatelatch_identity.social.sign_in import address_is_free, adopt_address
from gatelatch_identity.users.credentials import is_established
from gatelatch_identity.users.quota import check_sign_up_is_open
from gatelatch_identity.users.records import Changes, User, lock_holder
from gatelatch_runtime.database.queries import Transaction


async def link_account(ctx: Context, session: Session, account: SocialAccount) -> User:
    async with ctx.db.transaction() as tx:
        owner = await lock_account_owner(tx, account)
        if owner and owner.id != session.user.id:
            raise IdentityAlreadyLinked(conflicting_user_id=str(owner.id))
        is_free = await address_is_free(tx, account)
        user = await lock_for_sensitive_change(ctx, tx, session)
        if owner:
            await keep_provider_token(ctx, tx, account)
            return user
        if user.is_anonymous:
            check_sign_up_is_open(ctx, "oauth")
        if user.email is None and is_free:
            user = await adopt_address(ctx, tx, user, account)
        elif user.email == account.email and account.email_is_proven:
            user = await update_user(ctx, tx, user, email_verified=True)
        return await attach_account(ctx, tx, user, account)


async def link_phone(ctx: Context, session: Session, phone: Phone, code: Code) -> User:
    return await attach_phone(ctx, session, spending_code(ctx, Purpose.SIGN_IN, phone, code))


async def link_email(ctx: Context, session: Session, email: Email, code: Code) -> User:
    return await attach_email(ctx, session, spending_code(ctx, Purpose.SIGN_IN, email, code))


async def attach_phone(ctx: Context, session: Session, spending: AbstractAsyncContextManager[Proof]) -> User:
    async with spending as proof, ctx.db.transaction() as tx:
        holder = await lock_proven_holder(tx, proof)
        if holder and holder.id != session.user.id:
            raise PhoneAlreadyLinked(conflicting_user_id=str(holder.id))
        return await _add(ctx, tx, await lock_for_sensitive_change(ctx, tx, session), phone=Phone(proof.address))


async def attach_email(ctx: Context, session: Session, spending: AbstractAsyncContextManager[Proof]) -> User:
    async with spending as proof, ctx.db.transaction() as tx:
        email = Email(proof.address)
        holder = await lock_proven_holder(tx, proof)
        if holder is None and (moved := await moved_from(tx, email)) and moved.id != session.user.id:
            raise EmailAlreadyLinked(conflicting_user_id=str(moved.id))
        if holder and holder.id != session.user.id:
            # An account that has nothing but this address falls to its prover, who can sign in to it with this code.
            if is_settled(holder) or holder.factors or not is_established(holder):
                raise EmailAlreadyLinked(conflicting_user_id=str(holder.id))
            await release_to_prover(ctx, tx, holder)
        user = await lock_for_sensitive_change(ctx, tx, session)
        return await _add(ctx, tx, user, email=email, email_verified=True)


async def link_password(ctx: Context, session: Session, email: Email, password: Password) -> User:
    check_assurance(ctx, session)
    if session.user.email == email and session.user.password_hash:
        return await _repeated(ctx, session, email, password)
    if session.user.is_anonymous:
        check_sign_up_is_open(ctx, "address")  # Before anyone learns whose address it is.
    password_hash = await hash_new_password(ctx, password, [email, *names_of(session.user)])
    async with ctx.db.transaction() as tx:
        holder = await lock_holder(tx, "email", email)
        if holder and holder.id != session.user.id:
            raise EmailAlreadyLinked(conflicting_user_id=str(holder.id))
        user = await lock_for_sensitive_change(ctx, tx, session)
        if holder is None and user.email and (user.email_verified or user.password_hash):
            raise ProviderInUse("The user has another address. To change it, link the new one by code.")
        if not (holder and holder.password_hash):
            return await _add(ctx, tx, user, email=email, password_hash=password_hash)
    return await _repeated(ctx, session, email, password)  # It raced the first request.


async def _repeated(ctx: Context, session: Session, email: Email, password: Password) -> User:
    """A link is no way to change a password without knowing it."""
    await user_with_password(ctx, email, password)
    return (await live_session(ctx, session.id)).user


async def _add(ctx: Context, tx: Transaction, user: User, **changes: Unpack[Changes]) -> User:
    if user.is_anonymous:
        check_sign_up_is_open(ctx, "address")
    changes["is_anonymous"] = False
    return await update_user(ctx, tx, user, **changes)

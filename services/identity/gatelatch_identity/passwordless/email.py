"""Signing in with a mailed link or code."""

from dataclasses import dataclass

from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.sign_in_methods import SignInMethod, is_enabled, require_enabled
from gatelatch_contracts.values import Code, Email, Password
from gatelatch_identity.addresses.challenges import Proof, spending_code, spending_link
from gatelatch_identity.addresses.proofs import owner_of_proven_email, would_lose_address, would_lose_password
from gatelatch_identity.passwords.login import maker_by_password, user_with_password
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.issuing import issue_session
from gatelatch_identity.sessions.model import SignedIn
from gatelatch_identity.users.amr import Amr
from gatelatch_identity.users.records import User, find_user


class PasswordAtStake(Exception):
    """The proof would drop the account's password, and the caller has asked to hear that first. Nothing is spent."""

    def __init__(self, *, gives_new_user: bool) -> None:
        super().__init__()
        self.gives_new_user = gives_new_user


@dataclass(frozen=True)
class AccountEvidence:
    """What came with a proof. The account's own session or password keeps an unverified account as it is."""

    signed_in: User | None = None
    password: Password | None = None
    asks_first: bool = False


async def sign_in_by_link(ctx: Context, token: str, evidence: AccountEvidence) -> SignedIn:
    """A guest who brings the link is upgraded, unless the address has an owner."""
    require_enabled(ctx.settings, SignInMethod.MAGIC_LINK)
    async with spending_link(ctx, Purpose.SIGN_IN, token) as proof:
        user = await _owner(ctx, proof, evidence, evidence.signed_in)
        return await issue_session(ctx, user, Amr.MAGIC_LINK, proof.address)


async def sign_in_by_email_code(ctx: Context, email: Email, code: Code, evidence: AccountEvidence) -> SignedIn:
    """No guest is upgraded here: with a code in hand, the app chooses between signing in and linking."""
    async with spending_code(ctx, Purpose.SIGN_IN, email, code) as proof:
        return await issue_session(ctx, await _owner(ctx, proof, evidence, None), Amr.EMAIL_CODE, email)


async def _owner(ctx: Context, proof: Proof, evidence: AccountEvidence, guest: User | None) -> User:
    signed_in = evidence.signed_in
    if evidence.password or evidence.asks_first:
        holder = await find_user(ctx.db, "email", proof.address)
        if holder and would_lose_password(ctx, holder, signed_in) and is_enabled(ctx.settings, SignInMethod.PASSWORD):
            proof.check_holds_for(holder)
            if evidence.password is None:
                raise PasswordAtStake(gives_new_user=would_lose_address(holder, signed_in))
            signed_in = maker_by_password(await user_with_password(ctx, Email(proof.address), evidence.password))
    async with ctx.db.transaction() as tx:
        return await owner_of_proven_email(ctx, tx, proof, signed_in=signed_in, guest=guest)

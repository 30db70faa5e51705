"""This service's side of the links and codes that challenges owns."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from typing import TypeVar
from uuid import UUID, uuid4

from gatelatch_contracts.errors import InvalidCode, InvalidLink, MfaRequired, Refusal, Unavailable
from gatelatch_contracts.messages import Call
from gatelatch_contracts.messages.challenges import (
    InspectLink,
    ProvenLink,
    Purpose,
    RedeemCode,
    RedeemLink,
    SendCode,
    UndoRedeem,
)
from gatelatch_contracts.sign_in_methods import require_for_code
from gatelatch_contracts.values import Code
from gatelatch_identity.projects.audit import record_failure
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.credentials import kind_of_address
from gatelatch_identity.users.records import User, lock_holder
from gatelatch_runtime.database.queries import Transaction
from gatelatch_runtime.messaging.broker import NotBegun
from gatelatch_runtime.messaging.bus import Bus

ProofT = TypeVar("ProofT")

_GIVE_BACK_SECONDS = 120
_RETRY_SECONDS = 1


@dataclass(frozen=True)
class Proof:
    """That someone has just shown an address to be theirs."""

    address: str
    # Of the link or code. None for a provider's word.
    issued_at: datetime | None = None
    # For a link that was sent for one user.
    user_id: UUID | None = None
    refusal: type[Refusal] = InvalidCode

    def check_holds_for(self, user: User) -> None:
        """A link or code from before a recovery or a new password is dead. Call it with the user's row locked."""
        if self.issued_at and user.challenges_valid_from and self.issued_at < user.challenges_valid_from:
            raise self.refusal


async def send_code(ctx: Context, purpose: Purpose, address: str, user_id: UUID) -> int:
    """Gives the code's life in seconds."""
    visitor = ctx.visitor
    return await ctx.process.bus.call(
        SendCode(ctx.project.id, visitor.api, purpose, address, user_id, visitor.language)
    )


async def lock_proven_holder(tx: Transaction, proof: Proof) -> User | None:
    holder = await lock_holder(tx, kind_of_address(proof.address), proof.address)
    if holder:
        proof.check_holds_for(holder)
    return holder


async def inspect_link(ctx: Context, purpose: Purpose, token: str) -> Proof:
    return _proof_of(await ctx.process.bus.call(InspectLink(ctx.project.id, purpose, token)))


@asynccontextmanager
async def spending_link(ctx: Context, purpose: Purpose, token: str) -> AsyncIterator[Proof]:
    attempt_id = uuid4()
    async with _spending(ctx, attempt_id, RedeemLink(ctx.project.id, attempt_id, purpose, token)) as link:
        yield _proof_of(link)


@asynccontextmanager
async def spending_code(
    ctx: Context, purpose: Purpose, address: str, code: Code, user_id: UUID | None = None
) -> AsyncIterator[Proof]:
    require_for_code(ctx.settings, purpose, address)
    attempt_id = uuid4()
    redeem = RedeemCode(ctx.project.id, attempt_id, purpose, address, code, user_id, wants_issue_time=True)
    async with _spending(ctx, attempt_id, redeem) as issued_at:
        yield Proof(address, issued_at, user_id)


def _proof_of(link: ProvenLink) -> Proof:
    return Proof(link.email, link.issued_at, link.user_id, InvalidLink)


@asynccontextmanager
async def _spending(ctx: Context, attempt_id: UUID, redeem: Call[ProofT]) -> AsyncIterator[ProofT]:
    """The link or code stays spent only if the block succeeds. Otherwise its user can try it again."""
    bus = ctx.process.bus
    try:
        proof = await _redeem(ctx, attempt_id, redeem)
    except (InvalidCode, InvalidLink) as refusal:
        if not isinstance(redeem, RedeemCode):
            await record_failure(ctx, "link", refusal)
        elif redeem.user_id is None:  # A second factor's misses are recorded where they are counted.
            await record_failure(ctx, "code", refusal, address=redeem.address)
        raise
    try:
        yield proof
    except MfaRequired:
        raise  # It has done its work: the sign-in goes on with the MFA token.
    except Exception:
        try:
            await bus.call(UndoRedeem(attempt_id))
        except Unavailable:
            ctx.process.tasks.spawn(_give_back_after_outage(bus, attempt_id))
        raise


async def _redeem(ctx: Context, attempt_id: UUID, redeem: Call[ProofT]) -> ProofT:
    bus = ctx.process.bus
    try:
        return await bus.call(redeem)
    except NotBegun:
        raise
    except Unavailable:
        pass  # Perhaps only the reply was lost.
    try:
        return await bus.call(redeem)
    except Unavailable:
        ctx.process.tasks.spawn(_give_back_after_outage(bus, attempt_id))
        raise


async def _give_back_after_outage(bus: Bus, attempt_id: UUID) -> None:
    """The outage that failed the request is likely to fail the first tries at this too."""
    with suppress(TimeoutError):
        async with asyncio.timeout(_GIVE_BACK_SECONDS):
            while True:
                try:
                    return await bus.call(UndoRedeem(attempt_id))
                except Unavailable:
                    await asyncio.sleep(_RETRY_SECONDS)

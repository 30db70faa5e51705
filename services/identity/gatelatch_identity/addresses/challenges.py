"""This service's side of the links and codes that challenges owns."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from typing import TypeVar
from uuid import UUID, uuid4

from gatelatch_contracts.errors import InvalidCode, InvalidLink, MfaRequired, Unavailable
from gatelatch_contracts.messages import Call
from gatelatch_contracts.messages.challenges import (
    InspectLink,
    MailLink,
    ProvenLink,
    Purpose,
    RedeemCode,
    RedeemLink,
    SendCode,
    UndoRedeem,
)
from gatelatch_contracts.messages.notifier import Template
from gatelatch_contracts.sign_in_methods import require_for_code
from gatelatch_contracts.values import Code, Email
from gatelatch_identity.projects.audit import record_failure
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.records import User
from gatelatch_runtime.database.queries import Transaction
from gatelatch_runtime.messaging.broker import NotBegun
from gatelatch_runtime.messaging.bus import Bus

ProofT = TypeVar("ProofT")

_GIVE_BACK_SECONDS = 120
_RETRY_SECONDS = 1


async def mail_link(
    ctx: Context, tx: Transaction, email: Email, user: User | None, purpose: Purpose, template: Template
) -> None:
    job = MailLink(uuid4(), ctx.project.id, purpose, template, email, user.id if user else None, ctx.visitor.language)
    await ctx.process.outbox.add(tx, job)


async def send_code(ctx: Context, purpose: Purpose, address: str, user_id: UUID) -> int:
    """Gives the code's life in seconds."""
    visitor = ctx.visitor
    return await ctx.process.bus.call(
        SendCode(ctx.project.id, visitor.api, purpose, address, user_id, visitor.language)
    )


async def inspect_link(ctx: Context, purpose: Purpose, token: str) -> ProvenLink:
    return await ctx.process.bus.call(InspectLink(ctx.project.id, purpose, token))


def spending_link(ctx: Context, purpose: Purpose, token: str) -> AbstractAsyncContextManager[ProvenLink]:
    attempt_id = uuid4()
    return _spending(ctx, attempt_id, RedeemLink(ctx.project.id, attempt_id, purpose, token))


def spending_code(
    ctx: Context, purpose: Purpose, address: str, code: Code, user_id: UUID | None = None
) -> AbstractAsyncContextManager[None]:
    require_for_code(ctx.settings, purpose, address)
    attempt_id = uuid4()
    return _spending(ctx, attempt_id, RedeemCode(ctx.project.id, attempt_id, purpose, address, code, user_id))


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

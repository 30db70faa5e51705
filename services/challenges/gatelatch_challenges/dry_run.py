"""Why an address gets no link or code. The real request is run and rolled back, so the answer is the real one."""

import math
from collections.abc import AsyncIterator, Awaitable
from contextlib import asynccontextmanager, suppress
from dataclasses import replace

from gatelatch_challenges.codes import Codes
from gatelatch_challenges.context import Context
from gatelatch_challenges.links import Links
from gatelatch_contracts.api import Api
from gatelatch_contracts.errors import MethodDisabled, PhoneNotAllowed, RateLimited
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.messages.overview import DryRunSend
from gatelatch_contracts.values import Email, Phone, is_phone
from gatelatch_runtime.database.queries import Database, Transaction


class _RollBack(Exception):
    pass


class _NeverCommitting(Database):
    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[Transaction]:
        with suppress(_RollBack):
            async with super().transaction() as tx:
                yield tx
                raise _RollBack


async def dry_run_send(ctx: Context, call: DryRunSend) -> dict[str, str | None]:
    project = await ctx.projects.get(call.project_id)
    ctx = replace(ctx, db=_NeverCommitting(ctx.process.pool, ctx.db.name))
    if is_phone(call.address):
        return {"SMS code": await _obstacle(Codes(ctx).text_code(project, Api.CLIENT, Phone(call.address), ""))}
    email = Email(call.address)
    return {
        "Email code": await _obstacle(Codes(ctx).mail_code(project, Purpose.SIGN_IN, email, "")),
        "Magic link": await _obstacle(Links(ctx).mail_magic_link(project, Api.CLIENT, email, None, None, "")),
    }


async def _obstacle(request: Awaitable[object]) -> str | None:
    try:
        await request
    except RateLimited as refusal:
        is_plain = refusal.message == RateLimited.message
        cause = f"It has reached its limit of {refusal.details['limit']} messages." if is_plain else refusal.message
        return f"{cause} That ends in {math.ceil(refusal.details['retry_after'] / 60)} min."
    except (MethodDisabled, PhoneNotAllowed) as refusal:
        return refusal.message
    return None

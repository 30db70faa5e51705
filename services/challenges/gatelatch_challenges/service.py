from litestar.datastructures import State
from litestar.types import ASGIApp

from gatelatch_challenges.api import client, op, rest
from gatelatch_challenges.api.request import ChallengeRequest
from gatelatch_challenges.codes import Codes
from gatelatch_challenges.context import Context
from gatelatch_challenges.dry_run import dry_run_send
from gatelatch_challenges.erasure import erase
from gatelatch_challenges.links import Links
from gatelatch_challenges.notices import text_notice
from gatelatch_challenges.pumping.breaker import Breaker
from gatelatch_contracts.messages.challenges import (
    InspectLink,
    MailLink,
    RedeemCode,
    RedeemLink,
    SendCode,
    SendSignInCode,
    SendSignInLink,
    TextNotice,
    UndoRedeem,
)
from gatelatch_contracts.messages.erasure import EraseInChallenges
from gatelatch_contracts.messages.overview import DryRunSend
from gatelatch_runtime.database.stored_secrets import stored_secret
from gatelatch_runtime.http.app import build_app
from gatelatch_runtime.http.service_app import ServiceApp
from gatelatch_runtime.messaging.project_cache import ProjectCache
from gatelatch_runtime.process import CLEAN_UP_SECONDS, Process


async def start(process: Process) -> ASGIApp:
    bus = process.bus
    db = await process.open_own_database("challenges")
    ctx = Context(process, db, ProjectCache(bus, "challenges"), await stored_secret(db, process.keyring, "digests"))
    links, codes = Links(ctx), Codes(ctx)
    bus.consume(MailLink, links.mail_link)
    bus.consume(TextNotice, lambda job: text_notice(ctx, job))
    bus.consume(EraseInChallenges, lambda job: erase(ctx, job))
    bus.answer(InspectLink, links.inspect)
    bus.answer(RedeemLink, links.redeem)
    bus.answer(SendCode, codes.send_to_user)
    bus.answer(SendSignInLink, links.send_for_pages)
    bus.answer(SendSignInCode, codes.send_for_pages)
    bus.answer(RedeemCode, codes.redeem)
    bus.answer(DryRunSend, lambda call: dry_run_send(ctx, call))
    bus.answer(UndoRedeem, lambda call: ctx.undo_redeem(call.attempt_id))
    process.tasks.repeat(CLEAN_UP_SECONDS, ctx.delete_expired)
    process.tasks.repeat(CLEAN_UP_SECONDS, Breaker(ctx).delete_expired)
    app = build_app(
        process, [client.router, rest.router, op.send_otp], request_class=ChallengeRequest, state=State({"ctx": ctx})
    )
    return ServiceApp(process, app)

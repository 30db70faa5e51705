"""The delivery log, the audit trail and the inbox. A filter that cannot be read is shown again with the reason."""

from contextlib import suppress
from typing import Annotated, get_args
from uuid import UUID

from msgspec import Meta, Struct

from gatelatch_contracts.errors import Forbidden, InvalidInput, Unavailable
from gatelatch_contracts.messages.deliveries import ListDeliveries, Outcome, ReplayDelivery
from gatelatch_contracts.messages.notifier import Channel, ReadInbox
from gatelatch_contracts.messages.overview import DryRunSend
from gatelatch_contracts.messages.users import SearchAudit, SearchUsers
from gatelatch_control.api.messages import parse_recipient
from gatelatch_control.console.routing import IN_PROJECT, Pages
from gatelatch_control.console.visit import PAGE_SIZE, Visit, checked
from gatelatch_runtime.http.pages.site import Page

pages = Pages(IN_PROJECT)


class _DeliveryFilter(Struct):
    channel: Channel | None = None
    outcome: Outcome | None = None
    before: UUID | None = None


class _AuditFilter(Struct):
    user_id: UUID | None = None
    action: str | None = None
    ip: str | None = None
    before: Annotated[int, Meta(ge=1, le=2**62)] | None = None


@pages.get("/deliveries")
async def deliveries_page(visit: Visit) -> Page:
    found, to = [], None
    try:
        wanted, to = checked(visit.query, _DeliveryFilter), _recipient(visit)
        found = await visit.ask(
            ListDeliveries(visit.project.id, wanted.channel, to, wanted.outcome, None, wanted.before, PAGE_SIZE + 1)
        )
    except InvalidInput as refusal:
        visit.refusal = refusal
    return visit.show(
        "deliveries",
        deliveries=found[:PAGE_SIZE],
        has_more=len(found) > PAGE_SIZE,
        channels=get_args(Channel),
        outcomes=list(Outcome),
        urls={str(one.id): one.url for one in await visit.control.webhooks.of(visit.project.id)},
        **(await _diagnosis(visit, to) if to and ("@" in to or to.startswith("+")) else {}),
    )


async def _diagnosis(visit: Visit, address: str) -> dict[str, object]:
    """The log is needed most during an outage, so it is shown without this if need be."""
    with suppress(Unavailable):
        obstacles = await visit.ask(DryRunSend(visit.project.id, address))
        users = await visit.ask(SearchUsers(visit.project.id, address, None, 1))
        holder = next((user for user in users if address in (user.email, user.phone)), None)
        return {"address": address, "obstacles": obstacles, "holder": holder}
    return {}


@pages.post("/deliveries/{delivery_id}/replay", deliveries_page)
async def replay(visit: Visit) -> Page:
    await visit.ask(ReplayDelivery(visit.project.id, visit.id("delivery_id")))
    return visit.go("/deliveries", done="replayed")


@pages.get("/audit")
async def audit_page(visit: Visit) -> Page:
    found = []
    try:
        wanted = checked({name: value.strip() for name, value in visit.query.items()}, _AuditFilter)
        found = await visit.ask(
            SearchAudit(
                visit.project.id, wanted.user_id, wanted.action, wanted.ip, before=wanted.before, limit=PAGE_SIZE + 1
            )
        )
    except InvalidInput as refusal:
        visit.refusal = refusal
    return visit.show("audit", entries=found[:PAGE_SIZE], has_more=len(found) > PAGE_SIZE)


@pages.get("/inbox")
async def inbox_page(visit: Visit) -> Page:
    try:
        return visit.show("inbox", messages=await visit.ask(ReadInbox(visit.project.id, _recipient(visit))))
    except Forbidden as turned_off:
        return visit.show("inbox", turned_off=turned_off.message)
    except InvalidInput as refusal:
        visit.refusal = refusal
        return visit.show("inbox", messages=[])


def _recipient(visit: Visit) -> str | None:
    return parse_recipient(visit.query["to"]) if "to" in visit.query else None

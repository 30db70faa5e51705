"""What the notifier knows of a project's messages."""

from contextlib import suppress
from typing import Annotated
from uuid import UUID

from litestar import Router, get, post
from litestar.params import FromPath, QueryParameter

from gatelatch_contracts.messages.deliveries import ListDeliveries, LoggedDelivery, Outcome, ReplayDelivery
from gatelatch_contracts.messages.notifier import Channel, InboxMessage, ReadInbox
from gatelatch_contracts.values import parse_email, parse_phone
from gatelatch_control.api.paging import BeforeId, PageSize
from gatelatch_control.api.request import ControlRequest
from gatelatch_runtime.http.app import Data

Recipient = Annotated[str | None, QueryParameter(description="Only those to this address, number or webhook id.")]


@get("/inbox")
async def read_inbox(
    request: ControlRequest, project_id: FromPath[UUID], to: Recipient = None
) -> Data[list[InboxMessage]]:
    """The messages that went to the local inbox, newest first."""
    project = await request.own_project(project_id)
    return Data(await request.control.bus.call(ReadInbox(project.id, parse_recipient(to) if to else None)))


@get("/deliveries")
async def list_deliveries(
    request: ControlRequest,
    project_id: FromPath[UUID],
    channel: Annotated[Channel | None, QueryParameter(description="Only those of this channel.")] = None,
    to: Recipient = None,
    outcome: Annotated[Outcome | None, QueryParameter(description="Only those with this outcome.")] = None,
    replayable: Annotated[bool | None, QueryParameter(description="Filters by whether they can be replayed.")] = None,
    before: BeforeId = None,
    limit: PageSize = 50,
) -> Data[list[LoggedDelivery]]:
    """The delivery log, newest first. For the next page, give the last entry's id as `before`."""
    project = await request.own_project(project_id)
    call = ListDeliveries(project.id, channel, parse_recipient(to) if to else None, outcome, replayable, before, limit)
    return Data(await request.control.bus.call(call))


@post("/deliveries/{delivery_id:uuid}/replay", status_code=200)
async def replay_delivery(
    request: ControlRequest, project_id: FromPath[UUID], delivery_id: FromPath[UUID]
) -> Data[LoggedDelivery]:
    """Queue a delivery again: a mail or SMS that has failed and not expired, or any finished webhook."""
    project = await request.own_project(project_id)
    return Data(await request.control.bus.call(ReplayDelivery(project.id, delivery_id)))


def parse_recipient(query_value: str) -> str:
    """A webhook's id, an email address or a phone number."""
    with suppress(ValueError):
        return str(UUID(query_value))
    # A "+" that was not escaped in the query arrives as a space.
    if "@" in query_value:
        return parse_email(query_value.strip().replace(" ", "+"), "to")
    return parse_phone("+" + query_value.strip().removeprefix("+"), "to")


router = Router("/admin/projects/{project_id:uuid}", route_handlers=[read_inbox, list_deliveries, replay_delivery])

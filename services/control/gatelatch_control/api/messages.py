"""What the notifier knows of a project's messages."""

from uuid import UUID

from litestar import Router, get
from litestar.params import FromPath, FromQuery

from gatelatch_contracts.messages.notifier import InboxMessage, ReadInbox
from gatelatch_contracts.values import parse_email, parse_phone
from gatelatch_control.api.request import ControlRequest
from gatelatch_runtime.web import Data


@get("/inbox")
async def read_inbox(
    request: ControlRequest, project_id: FromPath[UUID], to: FromQuery[str | None] = None
) -> Data[list[InboxMessage]]:
    """The messages that went to the local inbox, newest first."""
    project = await request.own_project(project_id)
    return Data(await request.control.bus.call(ReadInbox(project.id, _recipient(to) if to else None)))


def _recipient(query_value: str) -> str:
    # A "+" that was not escaped in the query arrives as a space.
    if "@" in query_value:
        return parse_email(query_value.strip().replace(" ", "+"), "to")
    return parse_phone("+" + query_value.strip().removeprefix("+"), "to")


router = Router("/admin/projects/{project_id:uuid}", route_handlers=[read_inbox])

from uuid import UUID

from litestar import Router, delete, get, post
from litestar.params import FromPath
from msgspec import Struct

from gatelatch_contracts.messages.webhooks import WebhookEvent
from gatelatch_control.api.request import ControlRequest
from gatelatch_control.projects.webhooks import NewWebhook, Webhook
from gatelatch_runtime.http.app import Data, Success


class WebhookCreation(Struct, forbid_unknown_fields=True):
    url: str
    events: list[WebhookEvent] | None = None


@post("/")
async def add_webhook(request: ControlRequest, project_id: FromPath[UUID], data: WebhookCreation) -> Data[NewWebhook]:
    """Add a webhook, for all events unless `events` names some. Its secret is shown only here."""
    project = await request.own_project(project_id)
    return Data(await request.control.webhooks.add(project.id, data.url, data.events))


@get("/")
async def list_webhooks(request: ControlRequest, project_id: FromPath[UUID]) -> Data[list[Webhook]]:
    """The project's webhooks, oldest first."""
    project = await request.own_project(project_id)
    return Data(await request.control.webhooks.of(project.id))


@delete("/{webhook_id:uuid}", status_code=200)
async def delete_webhook(
    request: ControlRequest, project_id: FromPath[UUID], webhook_id: FromPath[UUID]
) -> Data[Success]:
    """Delete a webhook. What is still pending for it is not sent."""
    project = await request.own_project(project_id)
    await request.control.webhooks.delete(project.id, webhook_id)
    return Data(Success(True))


router = Router(
    "/admin/projects/{project_id:uuid}/webhooks", route_handlers=[add_webhook, list_webhooks, delete_webhook]
)

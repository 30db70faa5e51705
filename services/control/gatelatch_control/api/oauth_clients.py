from uuid import UUID

from litestar import Router, delete, get, post
from litestar.params import FromPath

from gatelatch_contracts.messages.oauth_clients import (
    ClientRegistration,
    DeleteOAuthClient,
    ListOAuthClients,
    NewOAuthClient,
    OAuthClient,
    RegisterOAuthClient,
)
from gatelatch_control.api.request import ControlRequest
from gatelatch_runtime.http.app import Data, Success


@post("/")
async def register_client(
    request: ControlRequest, project_id: FromPath[UUID], data: ClientRegistration
) -> Data[NewOAuthClient]:
    """Register an OAuth client. Its secret is shown only here."""
    project = await request.own_project(project_id)
    return Data(await request.control.bus.call(RegisterOAuthClient(project.id, data)))


@get("/")
async def list_clients(request: ControlRequest, project_id: FromPath[UUID]) -> Data[list[OAuthClient]]:
    """The project's OAuth clients."""
    project = await request.own_project(project_id)
    return Data(await request.control.bus.call(ListOAuthClients(project.id)))


@delete("/{client_id:str}", status_code=200)
async def delete_client(request: ControlRequest, project_id: FromPath[UUID], client_id: FromPath[str]) -> Data[Success]:
    """Delete a client, with all of its tokens and consents."""
    project = await request.own_project(project_id)
    await request.control.bus.call(DeleteOAuthClient(project.id, client_id))
    return Data(Success(True))


router = Router(
    "/admin/projects/{project_id:uuid}/oauth-clients", route_handlers=[register_client, list_clients, delete_client]
)

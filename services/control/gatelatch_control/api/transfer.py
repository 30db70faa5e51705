from typing import Annotated
from uuid import UUID

import msgspec
from litestar import Router, get, post
from litestar.params import FromPath, QueryParameter
from msgspec import Meta, Raw, Struct

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.messages.transfer import ExportPage, ExportUsers, ImportReport, ImportUsers
from gatelatch_contracts.portable import MAX_BATCH_USERS, PortableUser
from gatelatch_control.api.request import ControlRequest
from gatelatch_runtime.http.app import Data
from gatelatch_runtime.http.description.marks import documented_as, reads


class ImportBatch(Struct, forbid_unknown_fields=True):
    users: Annotated[list[Annotated[Raw, documented_as(PortableUser)]], Meta(max_length=MAX_BATCH_USERS)]
    dry_run: bool = False


@post("/import", status_code=200, opt=reads(body=ImportBatch))
async def import_users(request: ControlRequest, project_id: FromPath[UUID]) -> Data[ImportReport]:
    """Add up to 1,000 `users`, shaped as the export gives them. With `dry_run` true, nothing is written."""
    project = await request.own_project(project_id)
    try:
        batch = msgspec.json.decode(await request.body(), type=ImportBatch)
    except msgspec.DecodeError as error:
        raise InvalidInput(f"The body cannot be read: {error}.") from None
    return Data(await request.control.bus.call(ImportUsers(project.id, batch.users, batch.dry_run)))


@get("/export")
async def export_users(
    request: ControlRequest,
    project_id: FromPath[UUID],
    after: Annotated[UUID | None, QueryParameter(description="The `next` of the page before.")] = None,
    limit: Annotated[
        int, QueryParameter(ge=1, le=MAX_BATCH_USERS, description="The most users to give.")
    ] = MAX_BATCH_USERS,
) -> Data[ExportPage]:
    """Users by id, with their hashes and secrets. Give `next` as `after` until it is null."""
    project = await request.own_project(project_id)
    return Data(await request.control.bus.call(ExportUsers(project.id, after, limit)))


router = Router("/admin/projects/{project_id:uuid}/users", route_handlers=[import_users, export_users])

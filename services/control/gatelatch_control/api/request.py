from typing import Any
from uuid import UUID

from litestar.connection import ASGIConnection
from litestar.handlers import BaseRouteHandler

from gatelatch_contracts.errors import Forbidden
from gatelatch_control.core import Control
from gatelatch_control.developers.accounts import Developer
from gatelatch_control.projects.permissions import Actor, own_project
from gatelatch_control.projects.registry import Project
from gatelatch_runtime.http.app import ServiceRequest
from gatelatch_runtime.messaging.acting_admin import Admin, acting_admin


class ControlRequest(ServiceRequest):
    @property
    def control(self) -> Control:
        control: Control = self.app.state.control
        return control

    async def developer(self) -> Developer:
        if self.caller.has_secret_key:
            raise Forbidden("This needs a developer's token. A secret key manages only its own project.")
        developer = await self.control.sessions.authenticate(self.bearer)
        self.act_as(developer.email)
        return developer

    def act_as(self, name: str) -> None:
        acting_admin.set(Admin(name, self.caller.ip, self.user_agent))

    async def actor(self) -> Actor:
        if not self.caller.has_secret_key:
            return await self.developer()
        self.act_as("secret key")
        return self.project_id

    async def own_project(self, project_id: UUID) -> Project:
        return await own_project(self.control.projects, await self.actor(), project_id)


async def admins_only(request: ASGIConnection[Any, Any, Any, Any], _: BaseRouteHandler) -> None:
    """Before any body is parsed, and whatever a handler does or forgets."""
    assert isinstance(request, ControlRequest)
    if not request.scope["path"].startswith("/admin/"):
        return
    if "project_id" not in request.path_params:
        await request.developer()
    elif request.caller.route == "PATCH /admin/projects/{project_id}":
        await request.actor()  # An operator may set another's tier, so this one is judged with its body.
    else:
        await request.own_project(request.path_params["project_id"])

from uuid import UUID

from gatelatch_contracts.errors import Forbidden, NoSuchProject
from gatelatch_control.core import Control
from gatelatch_control.developers.accounts import Developer
from gatelatch_control.projects.registry import Project
from gatelatch_runtime.web import ServiceRequest


class ControlRequest(ServiceRequest):
    @property
    def control(self) -> Control:
        control: Control = self.app.state.control
        return control

    async def developer(self) -> Developer:
        if self.caller.has_secret_key:
            raise Forbidden("This needs a developer's token. A secret key manages only its own project.")
        return await self.control.sessions.authenticate(self.bearer)

    async def own_project(self, project_id: UUID) -> Project:
        """Someone else's project is answered like one that does not exist."""
        developer = None if self.caller.has_secret_key else await self.developer()
        project = await self.control.projects.get(project_id)
        if project.developer_id != developer.id if developer else project.id != self.caller.project_id:
            raise NoSuchProject
        return project

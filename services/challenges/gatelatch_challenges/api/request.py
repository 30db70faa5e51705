from gatelatch_challenges.codes import Codes
from gatelatch_challenges.context import Context
from gatelatch_challenges.links import Links
from gatelatch_contracts.messages.control import ProjectView
from gatelatch_runtime.http.app import ServiceRequest


class ChallengeRequest(ServiceRequest):
    @property
    def ctx(self) -> Context:
        ctx: Context = self.app.state.ctx
        return ctx

    @property
    def links(self) -> Links:
        return Links(self.ctx)

    @property
    def codes(self) -> Codes:
        return Codes(self.ctx)

    async def project(self) -> ProjectView:
        return await self.ctx.projects.get(self.project_id)

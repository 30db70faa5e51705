from gatelatch_challenges.codes import Codes
from gatelatch_challenges.desk import Desk
from gatelatch_challenges.links import Links
from gatelatch_contracts.messages.control import ProjectView
from gatelatch_runtime.http.app import ServiceRequest


class ChallengeRequest(ServiceRequest):
    @property
    def desk(self) -> Desk:
        desk: Desk = self.app.state.desk
        return desk

    @property
    def links(self) -> Links:
        return Links(self.desk)

    @property
    def codes(self) -> Codes:
        return Codes(self.desk)

    async def project(self) -> ProjectView:
        return await self.desk.projects.get(self.project_id)

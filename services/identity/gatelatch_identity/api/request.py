from uuid import UUID

from gatelatch_identity.projects.context import Context, Contexts, Visitor
from gatelatch_identity.sessions.current import authenticate
from gatelatch_identity.sessions.model import Session
from gatelatch_runtime.http.app import ServiceRequest


class IdentityRequest(ServiceRequest):
    async def context(self, project_id: UUID | None = None) -> Context:
        """`project_id` is for a route whose project the gateway does not know."""
        contexts: Contexts = self.app.state["contexts"]
        caller = self.caller
        is_server = caller.has_secret_key and not caller.is_ip_passed_on
        visitor = Visitor(caller.api, caller.ip, self.user_agent, self.language, is_app_server=is_server)
        return await contexts.open(project_id or self.project_id, visitor)

    async def signed_in(self) -> tuple[Context, Session]:
        ctx = await self.context()
        return ctx, await authenticate(ctx, self.bearer)

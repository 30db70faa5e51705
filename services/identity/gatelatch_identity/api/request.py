from gatelatch_identity.projects.context import Context, Contexts, Visitor
from gatelatch_identity.sessions.current import authenticate
from gatelatch_identity.sessions.model import Session
from gatelatch_runtime.web import ServiceRequest


class IdentityRequest(ServiceRequest):
    async def context(self) -> Context:
        contexts: Contexts = self.app.state.contexts
        visitor = Visitor(self.caller.api, self.caller.ip, self.headers.get("user-agent", "")[:300], self.language)
        return await contexts.open(self.project_id, visitor)

    async def signed_in(self) -> tuple[Context, Session]:
        ctx = await self.context()
        return ctx, await authenticate(ctx, self.bearer)

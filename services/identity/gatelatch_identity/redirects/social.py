"""What a social redirect of the client or REST API is for."""

from uuid import UUID

from msgspec import Struct

from gatelatch_identity.projects.context import Context
from gatelatch_identity.social.flow import step_url
from gatelatch_identity.social.flow_state import save_state


class FlowIntent(Struct):
    """To sign in, to link to a session, or to fetch a link code for a user."""

    wire_name = "Errand"
    destination: str | None
    session_id: UUID | None = None
    user_id: UUID | None = None
    # With it the flow ends in a code, whose exchange signs in or links.
    code_challenge: str | None = None
    # Not `session_id`, with which a process of release 0.1.0 would link at once.
    app_session_id: UUID | None = None
    is_link: bool = False


async def url_with_ticket(ctx: Context, provider: str, intent: FlowIntent) -> str:
    """Where a browser begins the flow, once."""
    return f"{step_url(ctx, provider, 'link')}?ticket={await save_state(ctx, intent, provider)}"

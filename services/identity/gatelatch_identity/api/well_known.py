"""What anyone may read about a project."""

from typing import Any

from litestar import Response, Router, get

from gatelatch_identity.api.request import IdentityRequest


@get("/jwks.json")
async def jwks(request: IdentityRequest) -> Response[dict[str, Any]]:
    """The public keys that check this project's access tokens."""
    ctx = await request.context()
    return Response(ctx.store.keys.jwks(), headers={"cache-control": "public, max-age=60"})


router = Router("/projects/{project_id:uuid}/.well-known", route_handlers=[jwks])

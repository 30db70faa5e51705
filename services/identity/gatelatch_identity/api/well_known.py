"""What anyone may read about a project."""

from typing import Annotated, Any, Literal, NotRequired, TypedDict

from litestar import Response, Router, get

from gatelatch_identity.api.request import IdentityRequest
from gatelatch_runtime.http.description.marks import documented_as
from gatelatch_tokens.keys import Algorithm


class JsonWebKey(TypedDict):
    """A public key, as in RFC 7517. One for ES256 has `crv`, `x` and `y`, and one for RS256 has `n` and `e`."""

    kid: str
    kty: Literal["EC", "RSA"]
    alg: Algorithm
    use: Literal["sig"]
    crv: NotRequired[str]
    x: NotRequired[str]
    y: NotRequired[str]
    n: NotRequired[str]
    e: NotRequired[str]


class JsonWebKeySet(TypedDict):
    """The project's published keys. A token names its key in `kid`."""

    keys: list[JsonWebKey]


@get("/jwks.json")
async def jwks(request: IdentityRequest) -> Response[Annotated[dict[str, Any], documented_as(JsonWebKeySet)]]:
    """The public keys that check this project's access tokens."""
    ctx = await request.context()
    return Response(ctx.store.keys.jwks(), headers={"cache-control": "public, max-age=60"})


router = Router("/projects/{project_id:uuid}/.well-known", route_handlers=[jwks])

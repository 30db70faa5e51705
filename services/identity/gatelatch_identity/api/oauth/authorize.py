"""For an app that shows its own consent screen: the user's access token is the bearer."""

from urllib.parse import urlencode, urlsplit

from litestar import Response, get, post
from msgspec import Struct
from msgspec.structs import asdict

from gatelatch_contracts.errors import InvalidInput
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.oauth_server.authorization import AuthorizationRequest, authorize, read_request, redirect_target


class Decision(Struct):
    decision: str
    response_type: str = ""
    client_id: str = ""
    redirect_uri: str = ""
    scope: str = ""
    state: str = ""
    code_challenge: str = ""
    code_challenge_method: str = ""
    nonce: str = ""
    prompt: str = ""
    max_age: int | str = ""


class ConsentNeeded(Struct):
    requires_consent: bool
    client_id: str
    client_name: str
    redirect_uri: str
    scope: str
    state: str


class Onward(Struct):
    requires_consent: bool
    redirect_to: str


Answer = Response[ConsentNeeded | Onward]


def _answer(request: IdentityRequest, asked: AuthorizationRequest, url: str | None) -> Answer:
    if url is None:
        back, client = asked.back, asked.back.client
        return Response(
            ConsentNeeded(True, client.client_id, client.name, back.redirect_uri, " ".join(asked.scopes), back.state)
        )
    if "application/json" in request.headers.get("accept", ""):
        return Response(Onward(False, url), status_code=200)
    return Response(Onward(False, url), status_code=302, headers={"location": url})


@get("/authorize")
async def begin(request: IdentityRequest) -> Answer:
    """Takes the query of RFC 6749, with PKCE. Once consent exists it redirects, or answers JSON if asked to.

    Under the issuer, a browser without a bearer goes on to the hosted sign-in and consent pages.
    """
    if request.bearer is None and "project_id" in request.path_params:
        pages = urlsplit((await request.context()).store.issuer).path
        onward = f"{pages}/consent?{urlencode(request.query_fields())}"
        return Response(Onward(False, onward), status_code=302, headers={"location": onward})
    ctx, session = await request.signed_in()
    parameters = request.query_fields()
    asked = read_request(await redirect_target(ctx, parameters), parameters)
    return _answer(request, asked, await authorize(ctx, session, asked, approved=False))


@post("/authorize/consent", status_code=200)
async def consent(request: IdentityRequest, data: Decision) -> Answer:
    """The same fields, with the user's `decision`: approve or deny."""
    ctx, session = await request.signed_in()
    parameters = {name: str(value) for name, value in asdict(data).items()}
    asked = read_request(await redirect_target(ctx, parameters), parameters)
    if data.decision not in ("approve", "deny"):
        raise InvalidInput("`decision` must be approve or deny.")
    url = await authorize(ctx, session, asked, approved=True) if data.decision == "approve" else asked.back.denied()
    return _answer(request, asked, url)


handlers = [begin, consent]

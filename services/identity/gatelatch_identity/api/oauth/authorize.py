"""For an app that shows its own consent screen: the user's access token is the bearer."""

from typing import Literal
from urllib.parse import urlencode, urlsplit

from litestar import Response, get, post
from litestar.openapi import ResponseSpec
from msgspec import Struct
from msgspec.structs import asdict

from gatelatch_contracts.errors import InvalidInput
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.oauth_server.authorization import AuthorizationRequest, authorize, read_request, redirect_target
from gatelatch_runtime.http.description.marks import Case, reads


class AuthorizationQuery(Struct):
    """For the reference: `read_request` takes these as text, and words their errors.

    Attributes:
        response_type: Only the code flow is offered.
        client_id: The OAuth client that asks.
        redirect_uri: One of the client's registered URIs.
        code_challenge: The SHA-256 of the PKCE verifier, in base64url.
        code_challenge_method: PKCE is required, with this method.
        scope: Scopes separated by spaces.
        state: Comes back unchanged with the answer.
        nonce: Goes into the ID token.
        prompt: `none`, or any of `login`, `select_account` and `consent`, separated by spaces.
        max_age: The user must have signed in within this many seconds.
    """

    response_type: Literal["code"]
    client_id: str
    redirect_uri: str
    code_challenge: str
    code_challenge_method: Literal["S256"]
    scope: str = ""
    state: str = ""
    nonce: str = ""
    prompt: str = ""
    max_age: int | None = None


class Decision(Struct):
    """The query of the authorization request, with the user's answer."""

    cases = (
        Case(
            *("client_id", "redirect_uri", "code_challenge"),
            decision=("approve", "deny"),
            response_type="code",
            code_challenge_method="S256",
        ),
    )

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
    """The user must be asked first."""

    requires_consent: bool
    client_id: str
    client_name: str
    redirect_uri: str
    scope: str
    state: str


class Onward(Struct):
    """Where to send the browser."""

    requires_consent: bool
    redirect_to: str


Answer = Response[ConsentNeeded | Onward]
_REDIRECT = {302: ResponseSpec(None, description="Sends the browser on, unless `Accept` asks for JSON.")}


def _answer(request: IdentityRequest, asked: AuthorizationRequest, url: str | None) -> Answer:
    if url is None:
        back, client = asked.back, asked.back.client
        return Response(
            ConsentNeeded(True, client.client_id, client.name, back.redirect_uri, " ".join(asked.scopes), back.state)
        )
    if "application/json" in request.headers.get("accept", ""):
        return Response(Onward(False, url), status_code=200)
    return Response(Onward(False, url), status_code=302, headers={"location": url})


@get("/authorize", opt=reads(query=AuthorizationQuery), responses=_REDIRECT)
async def begin(request: IdentityRequest) -> Answer:
    """Ask for a code, as in RFC 6749. Once consent exists it redirects, or answers JSON if asked to.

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


@post("/authorize/consent", status_code=200, responses=_REDIRECT)
async def consent(request: IdentityRequest, data: Decision) -> Answer:
    """Approve or deny an authorization request for the user."""
    ctx, session = await request.signed_in()
    parameters = {name: str(value) for name, value in asdict(data).items()}
    asked = read_request(await redirect_target(ctx, parameters), parameters)
    if data.decision not in ("approve", "deny"):
        raise InvalidInput("`decision` must be approve or deny.")
    url = await authorize(ctx, session, asked, approved=True) if data.decision == "approve" else asked.back.denied()
    return _answer(request, asked, url)


handlers = [begin, consent]

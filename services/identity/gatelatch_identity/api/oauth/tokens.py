"""Where clients send forms. Their credentials go in HTTP Basic or in the form."""

import base64
from typing import Annotated, Any, Required, TypedDict
from urllib.parse import unquote_plus
from uuid import UUID

from litestar import HttpMethod, Response, post, route
from msgspec import UNSET, Struct, UnsetType

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.messages.oauth_clients import OAuthClient
from gatelatch_contracts.values import required
from gatelatch_identity.api.oauth.forms import GrantForm, TokenForm
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.oauth_server.clients import authenticate_client
from gatelatch_identity.oauth_server.errors import InvalidClient, UnsupportedGrantType
from gatelatch_identity.oauth_server.grants import Tokens, client_credentials, exchange_code, exchange_refresh_token
from gatelatch_identity.oauth_server.openid import user_info
from gatelatch_identity.oauth_server.tokens import live_token, revoke_token
from gatelatch_identity.projects.context import Context
from gatelatch_runtime.http.description.marks import documented_as, reads


class Introspection(Struct):
    """What is known of a token. One that is not live, or is another client's, has only `active`.

    Attributes:
        sub: The user's id. A token from `client_credentials` has none.
    """

    active: bool
    iss: str | UnsetType = UNSET
    client_id: str | UnsetType = UNSET
    scope: str | UnsetType = UNSET
    token_type: str | UnsetType = UNSET
    iat: int | UnsetType = UNSET
    exp: int | UnsetType = UNSET
    sub: UUID | UnsetType = UNSET


class UserInfo(TypedDict, total=False):
    """The user's claims. The scopes `profile`, `email` and `phone` each add those of theirs that have a value."""

    sub: Required[UUID]
    name: str
    given_name: str
    family_name: str
    preferred_username: str
    picture: str
    zoneinfo: str
    roles: list[str]
    updated_at: int
    email: str
    email_verified: bool
    phone_number: str
    phone_number_verified: bool


async def _client(ctx: Context, request: IdentityRequest, form: dict[str, str]) -> OAuthClient:
    scheme, _, encoded = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "basic":
        return await authenticate_client(ctx, form.get("client_id", ""), form.get("client_secret", ""))
    try:
        client_id, secret = map(unquote_plus, base64.b64decode(encoded).decode().split(":", 1))
    except ValueError:
        raise InvalidClient from None
    if not client_id.isprintable() or form.get("client_id", client_id) != client_id:
        raise InvalidClient
    if form.get("client_secret"):
        raise InvalidInput("Send the client's secret in one way only.")
    return await authenticate_client(ctx, client_id, secret)


def _field(form: dict[str, str], name: str) -> str:
    return required(form.get(name, ""), name)


@post("/token", status_code=200, opt=reads(form=GrantForm), response_description="The client's new tokens.")
async def token(request: IdentityRequest) -> Response[Tokens]:
    """Exchange a code, a refresh token or the client's credentials for tokens, as in RFC 6749."""
    ctx, form = await request.context(), await request.fields()
    grant_type, client, scope = _field(form, "grant_type"), await _client(ctx, request, form), form.get("scope", "")
    if grant_type == "authorization_code":
        code, redirect_uri, verifier = (_field(form, name) for name in ("code", "redirect_uri", "code_verifier"))
        tokens = await exchange_code(ctx, client, code, redirect_uri, verifier)
    elif grant_type == "refresh_token":
        tokens = await exchange_refresh_token(ctx, client, _field(form, "refresh_token"), scope)
    elif grant_type == "client_credentials":
        tokens = await client_credentials(ctx, client, scope)
    else:
        raise UnsupportedGrantType
    return Response(tokens, headers={"pragma": "no-cache"})


@post("/revoke", status_code=200, opt=reads(form=TokenForm), response_description="It is done. The body is empty.")
async def revoke(request: IdentityRequest) -> Response[bytes]:
    """Revoke a token, as in RFC 7009. It succeeds for an unknown token too."""
    ctx, form = await request.context(), await request.fields()
    await revoke_token(ctx, await _client(ctx, request, form), _field(form, "token"))
    return Response(b"", media_type="text/plain")


@post("/introspect", status_code=200, opt=reads(form=TokenForm))
async def introspect(request: IdentityRequest) -> Introspection:
    """Look a token up, as in RFC 7662. A client learns of its own tokens, and the project's secret key of all."""
    ctx, form = await request.context(), await request.fields()
    client = None if request.caller.has_secret_key else await _client(ctx, request, form)
    if client and client.public:
        raise InvalidClient("A public client cannot introspect.")
    live = await live_token(ctx, _field(form, "token"))
    if live is None or (client and client.client_id != live.client_id):
        return Introspection(active=False)
    return Introspection(
        active=True,
        iss=ctx.store.issuer,
        client_id=live.client_id,
        scope=" ".join(live.scopes),
        token_type="Bearer" if live.kind == "access" else "refresh_token",
        iat=int(live.created_at.timestamp()),
        exp=int(live.expires_at.timestamp()),
        sub=live.user_id or UNSET,
    )


@route("/userinfo", http_method=[HttpMethod.GET, HttpMethod.POST], status_code=200)
async def userinfo(request: IdentityRequest) -> Annotated[dict[str, Any], documented_as(UserInfo)]:
    """The claims that the bearer's scopes allow."""
    return await user_info(await request.context(), request.bearer or "")


handlers = [token, revoke, introspect]

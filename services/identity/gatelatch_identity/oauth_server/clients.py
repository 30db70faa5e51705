import hmac
import re
import secrets
from urllib.parse import urlsplit

from msgspec.structs import asdict

from gatelatch_contracts.errors import InvalidInput, MethodDisabled, NotFound
from gatelatch_contracts.messages.oauth_clients import ClientRegistration, NewOAuthClient, OAuthClient
from gatelatch_contracts.origins import is_destination
from gatelatch_contracts.values import OAUTH_CLIENT_PREFIX, parse_name
from gatelatch_identity.oauth_server.errors import InvalidClient, InvalidScope
from gatelatch_identity.projects.audit import record
from gatelatch_identity.projects.context import Context
from gatelatch_tokens.opaque import new_token, token_digest

_COLUMNS = "id, name, redirect_uris, grant_types, scopes, secret_digest IS NULL, created_at"
_LOOPBACK = re.compile(r"(http://(?:127\.0\.0\.1|\[::1\]|localhost))(?::[0-9]{1,5})?(?=[/?]|$)")
_MAX_CLIENTS = 1000


def require_oauth_server(ctx: Context) -> None:
    if not ctx.settings.oauth_provider.enabled:
        raise MethodDisabled("This project is not an OAuth provider.")


async def register_client(ctx: Context, registration: ClientRegistration) -> NewOAuthClient:
    _check(registration)
    secret = None if registration.public else f"gl_cs_{new_token()}"
    row = await ctx.db.row(
        f"""INSERT INTO oauth_clients SELECT $1, $2, $3, $4, $5, $6
            WHERE (SELECT count(*) FROM oauth_clients) < {_MAX_CLIENTS} RETURNING {_COLUMNS}""",
        OAUTH_CLIENT_PREFIX + secrets.token_hex(12),
        parse_name(registration.name, "name"),
        secret and token_digest(secret),
        registration.redirect_uris,
        registration.grant_types,
        registration.scopes,
    )
    if row is None:
        raise InvalidInput(f"A project has at most {_MAX_CLIENTS} OAuth clients. Delete one first.")
    await record(ctx, ctx.db, "oauth_client.created", client_id=row["id"])
    return NewOAuthClient(**asdict(OAuthClient(*row)), client_secret=secret)


def _check(registration: ClientRegistration) -> None:
    if "authorization_code" in registration.grant_types and not registration.redirect_uris:
        raise InvalidInput("`redirect_uris` must not be empty for authorization_code.", field="redirect_uris")
    if "client_credentials" in registration.grant_types and registration.public:
        raise InvalidInput("A public client cannot use client_credentials.", field="grant_types")
    for uri in registration.redirect_uris:
        if not is_destination(uri) or "#" in uri or (urlsplit(uri).scheme == "http" and not _LOOPBACK.match(uri)):
            message = f"{uri!r} must be an https, loopback or app URL without a fragment."
            raise InvalidInput(message, field="redirect_uris")


async def list_clients(ctx: Context) -> list[OAuthClient]:
    return [OAuthClient(*row) for row in await ctx.db.rows(f"SELECT {_COLUMNS} FROM oauth_clients ORDER BY created_at")]


async def delete_client(ctx: Context, client_id: str) -> None:
    if not await ctx.db.execute("DELETE FROM oauth_clients WHERE id = $1", client_id):
        raise NotFound("The project has no such client.")
    await record(ctx, ctx.db, "oauth_client.deleted", client_id=client_id)


async def find_client(ctx: Context, client_id: str) -> OAuthClient | None:
    require_oauth_server(ctx)
    row = await ctx.db.row(f"SELECT {_COLUMNS} FROM oauth_clients WHERE id = $1", client_id)
    return OAuthClient(*row) if row else None


async def authenticate_client(ctx: Context, client_id: str, secret: str) -> OAuthClient:
    """A public client shows only its id."""
    require_oauth_server(ctx)
    row = await ctx.db.row(f"SELECT secret_digest, {_COLUMNS} FROM oauth_clients WHERE id = $1", client_id)
    if row is None or not hmac.compare_digest(row[0] or token_digest(""), token_digest(secret)):
        raise InvalidClient
    return OAuthClient(*row[1:])


def may_redirect_to(client: OAuthClient, uri: str) -> bool:
    """To the letter, except that a native app listens on whichever loopback port is free (RFC 8252, 7.3)."""

    def without_port(url: str) -> str:
        match = _LOOPBACK.match(url)
        return match[1] + url[match.end() :] if match else url

    return is_destination(uri) and without_port(uri) in map(without_port, client.redirect_uris)


def scopes_within(requested: str, allowed: list[str]) -> list[str]:
    """Asking for none is asking for all. `offline_access` is passed over, as every user's grant has a refresh token."""
    scopes = [scope for scope in dict.fromkeys(requested.split()) if scope in allowed or scope != "offline_access"]
    if not set(scopes) <= set(allowed):
        raise InvalidScope
    return scopes if requested.split() else allowed

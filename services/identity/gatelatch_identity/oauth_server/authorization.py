"""From a client's request, through the user's consent, to a code."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import urlsplit

from gatelatch_contracts.errors import InvalidInput, Refusal
from gatelatch_contracts.messages.oauth_clients import OAuthClient
from gatelatch_contracts.origins import with_query
from gatelatch_identity.oauth_server.clients import find_client, may_redirect_to, scopes_within
from gatelatch_identity.oauth_server.errors import UnauthorizedClient, UnknownClient, UnsupportedResponseType
from gatelatch_identity.oauth_server.prompts import ConsentRequired, LoginRequired, is_fresh_enough, parse_prompt
from gatelatch_identity.oauth_server.tokens import end_surplus_grants, store_token
from gatelatch_identity.projects.audit import record
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.assurance import is_assured
from gatelatch_identity.sessions.current import changing_own_user
from gatelatch_identity.sessions.model import Session
from gatelatch_tokens.pkce import is_challenge

_MAX_VALUE_LENGTH = 2048


@dataclass(frozen=True)
class RedirectTarget:
    """Where the answer may be sent. Until this is known, an error is shown and never redirected."""

    client: OAuthClient
    redirect_uri: str
    state: str
    issuer: str

    @property
    def proves_client(self) -> bool:
        """Any app on a device can take a scheme or a loopback port, and pose as a public client (RFC 8252, 8.6)."""
        return not self.client.public or urlsplit(self.redirect_uri).scheme == "https"

    def url(self, **answer: str) -> str:
        return with_query(
            self.redirect_uri, {**answer, **({"state": self.state} if self.state else {}), "iss": self.issuer}
        )

    def denied(self) -> str:
        return self.url(error="access_denied", error_description="The user said no.")

    def refused(self, refusal: Refusal) -> str:
        return self.url(error=refusal.oauth_error, error_description=refusal.message)


@dataclass(frozen=True)
class AuthorizationRequest:
    back: RedirectTarget
    scopes: list[str]
    code_challenge: str
    nonce: str | None
    prompt: frozenset[str]
    max_age: int | None


async def redirect_target(ctx: Context, parameters: Mapping[str, str]) -> RedirectTarget:
    client = await find_client(ctx, parameters.get("client_id", ""))
    if client is None:
        raise UnknownClient
    redirect_uri, state = parameters.get("redirect_uri", ""), parameters.get("state", "")
    if not may_redirect_to(client, redirect_uri):
        raise InvalidInput("`redirect_uri` is not registered for this client.")
    if len(state) > _MAX_VALUE_LENGTH:
        raise InvalidInput("`state` is too long.")
    return RedirectTarget(client, redirect_uri, state, ctx.store.issuer)


def read_request(back: RedirectTarget, parameters: Mapping[str, str]) -> AuthorizationRequest:
    if parameters.get("response_type") != "code":
        raise UnsupportedResponseType
    if "authorization_code" not in back.client.grant_types:
        raise UnauthorizedClient
    challenge = parameters.get("code_challenge", "")
    if parameters.get("code_challenge_method") != "S256" or not is_challenge(challenge):
        raise InvalidInput("PKCE is required: send `code_challenge`, with `code_challenge_method` S256.")
    nonce, max_age = parameters.get("nonce") or None, parameters.get("max_age")
    if len(nonce or "") > _MAX_VALUE_LENGTH or (max_age and not re.fullmatch("[0-9]{1,9}", max_age)):
        raise InvalidInput("`nonce` or `max_age` is not valid.")
    scopes, prompt = scopes_within(parameters.get("scope", ""), back.client.scopes), parameters.get("prompt", "")
    return AuthorizationRequest(back, scopes, challenge, nonce, parse_prompt(prompt), int(max_age) if max_age else None)


async def authorize(
    ctx: Context, session: Session | None, request: AuthorizationRequest, *, approved: bool
) -> str | None:
    """The URL that answers the client, or None if the user must be asked first. It raises if they must sign in."""
    is_silent = "none" in request.prompt
    if not (session and is_assured(session) and is_fresh_enough(session, request.prompt, request.max_age)):
        if is_silent:
            return request.back.refused(LoginRequired())
        raise LoginRequired
    url = await _grant(ctx, session, request, approved=approved)
    return request.back.refused(ConsentRequired()) if url is None and is_silent else url


async def _grant(ctx: Context, session: Session, request: AuthorizationRequest, *, approved: bool) -> str | None:
    client_id = request.back.client.client_id
    async with changing_own_user(ctx, session) as (tx, user):
        # The client before the consent, which is the order in which deleting the client takes them.
        if not await tx.value("SELECT true FROM oauth_clients WHERE id = $1 FOR KEY SHARE", client_id):
            raise UnknownClient
        if approved:
            await tx.execute(
                """INSERT INTO oauth_consents AS c VALUES ($1, $2, $3)
                   ON CONFLICT (user_id, client_id) DO UPDATE
                   SET scopes = ARRAY(SELECT DISTINCT unnest(c.scopes || $3))""",
                user.id,
                client_id,
                request.scopes,
            )
            await record(ctx, tx, "consent.given", user.id, client_id=client_id, scopes=request.scopes)
        elif "consent" in request.prompt or not request.back.proves_client:
            return None
        grant_id = await tx.value(
            """INSERT INTO oauth_grants
                   (client_id, user_id, scopes, amr, aal, auth_time, redirect_uri, code_challenge, nonce)
               SELECT client_id, c.user_id, $3, amr, aal, s.signed_in_at, $5, $6, $7
               FROM oauth_consents c JOIN sessions s ON s.id = $4
               WHERE c.user_id = $1 AND client_id = $2 AND c.scopes @> $3 FOR KEY SHARE OF c RETURNING id""",
            user.id,
            client_id,
            request.scopes,
            session.id,
            request.back.redirect_uri,
            request.code_challenge,
            request.nonce,
        )
        if grant_id is None:
            return None
        await end_surplus_grants(ctx, tx, user.id, client_id)
        code = await store_token(tx, grant_id, "code", request.scopes, ctx.settings.oauth_provider.auth_code_duration)
    return request.back.url(code=code)

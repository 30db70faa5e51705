"""The redirect flow: off to a provider, and back with an account. What the account is for is the caller's matter."""

from collections.abc import Mapping
from typing import NamedTuple, Self
from urllib.parse import quote, urlencode, urlsplit

from msgspec import Struct

from gatelatch_contracts.errors import ConsentRefused, InvalidInput, InvalidState, ProviderFailed
from gatelatch_identity.projects.context import Context
from gatelatch_identity.social.accounts import SocialAccount
from gatelatch_identity.social.apple_tokens import with_apple_token
from gatelatch_identity.social.flow_state import consume_state, read_state, save_state
from gatelatch_identity.social.providers.calls import error_name
from gatelatch_identity.social.providers.clients import client_for
from gatelatch_identity.social.providers.exchange import account_in, profile_of_tokens, redeem_code
from gatelatch_identity.social.providers.model import Provider
from gatelatch_identity.social.providers.quirks import apple_name
from gatelatch_tokens.opaque import new_token
from gatelatch_tokens.pkce import challenge_of

_DENIALS = ("access_denied", "user_cancelled_authorize", "user_cancelled_login", "user_denied")
_MAX_FIELD_LENGTH = 8192


class Flow(Struct, frozen=True):
    wire_name = "Flow"
    provider: str
    # Opaque here. It is handed back to whoever finishes the flow.
    purpose: str
    resume_url: str | None
    verifier: str | None
    nonce: str


class ProviderRedirect(NamedTuple):
    url: str
    state: str
    # For the browser alone. Without it the flow cannot be finished.
    browser_secret: str


class CallbackParameters(Struct, frozen=True):
    """What the provider sent back through the browser."""

    wire_name = "Answer"
    code: str
    error: str
    iss: str
    user: str

    @classmethod
    def among(cls, fields: Mapping[str, str]) -> Self:
        return cls(*(fields.get(name, "")[:_MAX_FIELD_LENGTH] for name in cls.__struct_fields__))


def step_url(ctx: Context, provider: str, step: str) -> str:
    return f"{ctx.process.config.public_url}/api/auth/oauth/{provider}/{step}"


async def begin(ctx: Context, name: str, purpose: str, resume_url: str | None = None) -> ProviderRedirect:
    """With `resume_url`, the callback spends nothing. It sends the browser there, with the query for `finish`."""
    client = await client_for(ctx, name)
    provider, browser_secret = client.provider, new_token()
    flow = Flow(name, purpose, resume_url, new_token() if provider.pkce else None, new_token())
    state = await save_state(ctx, flow, browser_secret)
    query = {"response_type": "code", "client_id": client.id, "redirect_uri": step_url(ctx, name, "callback")}
    query |= {"state": state, **provider.parameters}
    if provider.scopes:
        query["scope"] = provider.scopes
    if provider.jwks_url:
        query["nonce"] = flow.nonce
    if flow.verifier:
        query |= {"code_challenge": challenge_of(flow.verifier), "code_challenge_method": "S256"}
    return ProviderRedirect(_with_query(provider.authorize_url, query), state, browser_secret)


async def redirect_before_finish(
    ctx: Context, provider: str, fields: Mapping[str, str], *, lacks_cookie: bool
) -> str | None:
    """Where the browser must go before the flow is finished, if anywhere.

    A cross-site form post brings no Lax cookie, and a GET after it does. The answer waits under a new token that only
    the posting browser learns. Under the state, it could be fetched by someone who had lured a victim into their flow.
    """
    state = fields.get("state", "")
    flow = await read_state(ctx, Flow, state)
    if flow is None or flow.provider != provider:
        raise InvalidState
    if not (flow.resume_url or lacks_cookie):
        return None
    query = {"state": state, "answer": await save_state(ctx, CallbackParameters.among(fields), state)}
    return _with_query(flow.resume_url or step_url(ctx, provider, "callback"), query)


async def finish(
    ctx: Context, fields: Mapping[str, str], browser_secret: str, resume_url: str | None = None
) -> tuple[Flow, CallbackParameters]:
    """Spends the state. It is apart from `account_of`, so that the caller knows where to report what fails there."""
    state, kept = fields.get("state", ""), fields.get("answer")
    # A kept answer is spent even by the wrong browser, and the state only by the right one.
    answer = await consume_state(ctx, CallbackParameters, kept, state) if kept else CallbackParameters.among(fields)
    flow = await consume_state(ctx, Flow, state, browser_secret) if answer else None
    if answer is None or flow is None or flow.resume_url != resume_url:
        raise InvalidState
    return flow, answer


async def account_of(ctx: Context, flow: Flow, answer: CallbackParameters) -> SocialAccount:
    client = await client_for(ctx, flow.provider)
    if answer.iss and not _is_issuer(client.provider, answer.iss):
        raise InvalidInput("The answer comes from another provider than the one that was asked.", field="iss")
    if answer.error in _DENIALS:
        raise ConsentRefused
    if answer.error:
        raise ProviderFailed(f"The provider refused the request: {error_name(answer.error)}.")
    if not answer.code or (client.provider.always_sends_iss and not answer.iss):
        missing = "iss" if answer.code else "code"
        raise InvalidInput(f"The provider's answer has no `{missing}`.", field=missing)
    tokens = await redeem_code(ctx, client, answer.code, step_url(ctx, flow.provider, "callback"), flow.verifier)
    profile = await profile_of_tokens(ctx, client, tokens, flow.nonce)
    if flow.provider != "apple":
        return account_in(client, profile)
    return with_apple_token(account_in(client, profile, apple_name(answer.user)), client.id, tokens)


def _is_issuer(provider: Provider, iss: str) -> bool:
    """RFC 9207. A provider that has no fixed issuer must at least name the site that the user was sent to."""
    if provider.issuers:
        return iss in provider.issuers
    site = urlsplit(provider.authorize_url)
    return f"{iss}/".startswith(f"{site.scheme}://{site.netloc}/")


def _with_query(url: str, query: Mapping[str, str]) -> str:
    stem = quote(url.partition("#")[0], safe=":/?[]@!$&'()*+,;=%")
    return f"{stem}{'&' if '?' in stem else '?'}{urlencode(query, quote_via=quote)}"

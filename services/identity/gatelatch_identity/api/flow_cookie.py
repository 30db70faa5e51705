"""The cookie that ties a social flow to the browser that began it, against login CSRF. Each flow has its own."""

from typing import Any

from litestar import Response

from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.projects.context import Context
from gatelatch_identity.social.flow import ProviderRedirect
from gatelatch_identity.social.flow_state import STATE_SECONDS
from gatelatch_tokens.opaque import token_digest


def bind_browser(ctx: Context, response: Response[Any], begun: ProviderRedirect) -> None:
    _set(ctx, response, begun.state, begun.browser_secret, STATE_SECONDS)


def release_browser(ctx: Context, response: Response[Any], state: str) -> None:
    _set(ctx, response, state, "", 0)


def browser_secret(ctx: Context, request: IdentityRequest, state: str) -> str:
    return request.cookies.get(_name(ctx, state), "")


def _is_secure(ctx: Context) -> bool:
    return ctx.process.config.public_url.startswith("https:")


def _name(ctx: Context, state: str) -> str:
    # The prefix keeps a neighbouring subdomain from planting the cookie of its own flow.
    return f"{'__Host-' if _is_secure(ctx) else ''}gatelatch_oauth_{token_digest(state).hex()[:12]}"


def _set(ctx: Context, response: Response[Any], state: str, value: str, seconds: int) -> None:
    response.set_cookie(_name(ctx, state), value, seconds, secure=_is_secure(ctx), httponly=True, samesite="lax")

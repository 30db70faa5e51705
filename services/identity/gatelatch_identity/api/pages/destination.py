"""Where a user goes after signing in. It travels in the query of every link and form, and is checked at each step."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from urllib.parse import urlencode

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.origins import is_allowed
from gatelatch_identity.oauth_server.authorization import RedirectTarget, redirect_target
from gatelatch_identity.projects.context import Context

_OAUTH_PARAMETERS = (
    *("client_id", "redirect_uri", "response_type", "scope", "state", "nonce"),
    *("code_challenge", "code_challenge_method", "prompt", "max_age"),
)


@dataclass(frozen=True)
class Destination:
    """An OAuth client, or else the app, or else the account page."""

    parameters: Mapping[str, str] = field(default_factory=dict)
    oauth: RedirectTarget | None = None
    app_url: str | None = None

    @property
    def query(self) -> str:
        return f"?{urlencode(self.parameters)}" if self.parameters else ""


ACCOUNT = Destination({"next": "account"})


async def destination_in(ctx: Context, given: Mapping[str, str]) -> Destination:
    if "client_id" in given:
        parameters = {name: given[name] for name in _OAUTH_PARAMETERS if name in given}
        return Destination(parameters, oauth=await redirect_target(ctx, parameters))
    if url := given.get("redirect_to"):
        if not is_allowed(url, ctx.settings.allowed_origins):
            raise InvalidInput("This link would send you on to an address that the app has not allowed.")
        return Destination({"redirect_to": url}, app_url=url)
    return ACCOUNT if given.get("next") == "account" else Destination(app_url=ctx.settings.oauth_redirect_url)

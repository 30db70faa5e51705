"""Where a user goes after signing in. It travels in the query of every link and form, and is checked at each step."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self
from urllib.parse import urlencode

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.origins import is_allowed
from gatelatch_identity.oauth_server.authorization import RedirectTarget, redirect_target
from gatelatch_identity.projects.context import Context
from gatelatch_identity.redirects.codes import parse_code_challenge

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

    @property
    def return_to(self) -> str | None:
        """For a link back to the app."""
        return self.parameters.get("return_to") or self.parameters.get("redirect_to")

    def without_ticket(self) -> Self:
        return replace(self, parameters={name: value for name, value in self.parameters.items() if name != "ticket"})

    def for_account(self) -> "Destination":
        back = {"return_to": self.return_to} if self.return_to else {}
        return Destination({"next": "account", **back, **_among(self.parameters, "ticket")})

    def account_path(self, **more: str) -> str:
        query = urlencode(_among(self.parameters, "return_to", "ticket") | more)
        return f"/account?{query}" if query else "/account"


def _among(given: Mapping[str, str], *names: str) -> dict[str, str]:
    return {name: value for name, value in given.items() if name in names}


async def destination_in(ctx: Context, given: Mapping[str, str]) -> Destination:
    if "client_id" in given:
        parameters = {name: given[name] for name in _OAUTH_PARAMETERS if name in given}
        return Destination(parameters, oauth=await redirect_target(ctx, parameters))
    given = {name: value for name, value in given.items() if value}
    if not all(
        is_allowed(url, ctx.settings.allowed_origins) for url in _among(given, "redirect_to", "return_to").values()
    ):
        raise InvalidInput("This link would send you on to an address that the app has not allowed.")
    if given.get("next") == "account" and "redirect_to" not in given:
        return Destination(_among(given, "return_to", "ticket")).for_account()
    parse_code_challenge(given.get("code_challenge"), given.get("code_challenge_method"))
    parameters = _among(given, "redirect_to", "return_to", "code_challenge", "ticket")
    return Destination(parameters, app_url=given.get("redirect_to") or ctx.settings.oauth_redirect_url)

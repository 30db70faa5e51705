from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gatelatch_contracts.oauth_settings import SocialConnection
from gatelatch_identity.projects.context import Context


class Person(NamedTuple):
    """What a provider says about its user, not yet checked."""

    subject: object
    email: object
    vouched: bool
    name: object = None
    picture: object = None


@dataclass(frozen=True, kw_only=True)
class Provider:
    authorize_url: str
    token_url: str
    scopes: str
    # It gets the ID token's claims and the user info, or the token reply where there is neither.
    read: Callable[[object], Person]
    basic_auth: bool = False
    pkce: bool = True
    parameters: Mapping[str, str] = field(default_factory=dict)
    token_headers: Mapping[str, str] = field(default_factory=dict)

    userinfo_url: str = ""
    # Further options for the user info request, given the access token.
    userinfo_options: Callable[["Client", str], dict[str, Any]] = lambda _client, _token: {}
    # Its reply reaches `read` as `emails`.
    emails_url: str = ""

    # With keys, an ID token is required, and must repeat the nonce.
    jwks_url: str = ""
    issuers: tuple[str, ...] = ()
    # In place of `issuers`, where the issuer depends on the token.
    accepts_issuer: Callable[["Client", object], bool] | None = None
    always_sends_iss: bool = False

    token_info_url: str = ""
    # Whether an access token was issued to this client, for a user.
    confirm_token: Callable[[Context, "Client", str], Awaitable[bool]] | None = None


@dataclass(frozen=True)
class Client:
    """A project's registration with a provider."""

    name: str
    id: str
    secret: str = field(repr=False)
    settings: SocialConnection = field(repr=False)
    provider: Provider

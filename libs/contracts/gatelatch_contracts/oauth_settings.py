"""A project's OAuth settings: as a client of social providers, and as a server for other software."""

import difflib
import re
from collections.abc import Mapping
from typing import Annotated

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import load_pem_private_key
from msgspec import Meta, Struct

from gatelatch_contracts.limits import DAY, HOUR, MINUTE
from gatelatch_contracts.secret_settings import secret
from gatelatch_contracts.values import is_web_url

PROVIDER_NAMES = (
    *("apple", "bitbucket", "discord", "facebook", "figma", "github", "gitlab", "google"),
    *("linkedin", "microsoft", "notion", "slack", "spotify", "twitch", "twitter", "zoom"),
)
_LABELS = {"github": "GitHub", "gitlab": "GitLab", "linkedin": "LinkedIn", "twitter": "X"}
# These stand beside the providers' names in a user's list of ways to sign in.
EMAIL_OTP, EMAIL_PASSWORD, SMS_OTP = "email_otp", "email_password", "sms_otp"
_RESERVED_NAMES = (EMAIL_OTP, EMAIL_PASSWORD, SMS_OTP)
_APPLE_SIGNING = ("team_id", "key_id", "private_key")
_OWN = "a provider of your own"
_ONLY_FOR = {
    **dict.fromkeys(("issuer", "trust_email_verified"), _OWN),
    **dict.fromkeys(_APPLE_SIGNING, "apple"),
    "tenant_id": "microsoft",
    "facebook_api_version": "facebook",
    "gitlab_base_url": "gitlab",
}
_TENANT = r"^(common|organizations|consumers|[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12})\Z"

_Word = Annotated[str, Meta(pattern=r"^[!-~]+\Z", max_length=2048)]


class SocialConnection(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The setting `oauth.<name>`: a provider that users sign in through.

    Attributes:
        enabled: Whether users can sign in through it.
        client_id: The id that the provider gave your app. For Apple, the Services ID.
        client_secret: The secret that the provider gave your app.
        scopes: In place of the usual ones.
        display_name: Its name for people.
        issuer: For a provider of your own: its OpenID Connect issuer.
        trust_email_verified: For a provider of your own: let it sign in to any user by their address.
        tenant_id: For Microsoft: `common`, `organizations`, `consumers` or a tenant's id.
        team_id: For Apple, with `key_id` and `private_key` in place of `client_secret`.
        key_id: For Apple: the id of `private_key`.
        private_key: For Apple: the text of the .p8 file.
        facebook_api_version: For Facebook, such as `v24.0`.
        gitlab_base_url: For a self-hosted GitLab.
        authorize_url: In place of the provider's authorization endpoint.
        token_url: In place of its token endpoint.
        userinfo_url: In place of the URL of its user's profile.
        emails_url: In place of the URL of its user's addresses.
        token_info_url: In place of the URL that checks its access tokens.
        jwks_url: In place of the URL of its public keys.
    """

    enabled: bool = False
    client_id: _Word | None = None
    client_secret: Annotated[_Word, secret("identity")] | None = None
    scopes: Annotated[tuple[_Word, ...], Meta(max_length=50)] | None = None
    display_name: Annotated[str, Meta(min_length=1, max_length=100)] | None = None

    issuer: str | None = None
    trust_email_verified: bool = False

    tenant_id: Annotated[str, Meta(pattern=_TENANT)] | None = None
    team_id: _Word | None = None
    key_id: _Word | None = None
    private_key: Annotated[str, Meta(max_length=4096), secret("identity")] | None = None
    facebook_api_version: Annotated[str, Meta(pattern=r"^v[0-9]{1,3}\.[0-9]\Z")] | None = None
    gitlab_base_url: str | None = None

    authorize_url: str | None = None
    token_url: str | None = None
    userinfo_url: str | None = None
    emails_url: str | None = None
    token_info_url: str | None = None
    jwks_url: str | None = None

    def __post_init__(self) -> None:
        for name in self.__struct_fields__:
            if name.endswith(("_url", "issuer")) and (url := getattr(self, name)) is not None and not is_web_url(url):
                raise ValueError(f"`{name}` must be an http or https URL")
        if self.issuer and re.search(r"[?#]|/\.well-known/", self.issuer):
            raise ValueError("`issuer` must be the issuer itself, with no query and no `/.well-known/…`")
        if self.private_key is not None and not _is_p256_key(self.private_key):
            raise ValueError("`private_key` must be the text of Apple's .p8 file, a P-256 private key in PEM")


def _is_p256_key(pem: str) -> bool:
    try:
        key = load_pem_private_key(pem.encode(), None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        return False
    return isinstance(key, ec.EllipticCurvePrivateKey) and isinstance(key.curve, ec.SECP256R1)


def check_social_connection(name: str, provider: SocialConnection) -> None:
    kind = name if name in PROVIDER_NAMES else _OWN
    if kind == _OWN and not provider.issuer:
        close = difflib.get_close_matches(name.lower(), PROVIDER_NAMES, 1)
        hint = f"Did you mean `{close[0]}`? " if close else ""
        raise ValueError(f"There is no provider `oauth.{name}`. {hint}An OpenID Connect provider needs its `issuer`")
    if name in _RESERVED_NAMES or not re.fullmatch("[a-z][a-z0-9_-]{0,39}", name):
        raise ValueError(
            f"`oauth.{name}` needs another name: a small letter, then up to 39 small letters, digits, - or _, "
            f"and none of {', '.join(_RESERVED_NAMES)}"
        )
    for field, owner in _ONLY_FOR.items():
        if getattr(provider, field) and kind != owner:
            raise ValueError(f"`oauth.{name}.{field}` is only for {owner}")
    # Apple's secret is a JWT that expires, so it is best made here from the key.
    signs = name == "apple" and (provider.private_key or not provider.client_secret)
    needed = ("client_id", *(_APPLE_SIGNING if signs else ("client_secret",)))
    if provider.enabled and (missing := [f"`{field}`" for field in needed if not getattr(provider, field)]):
        raise ValueError(f"`oauth.{name}` is enabled, so it needs {' and '.join(missing)}")


class OAuthServerSettings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The setting `oauth_provider`: the project as an OAuth 2.0 and OpenID Connect server.

    Attributes:
        enabled: False turns the OAuth endpoints off.
        access_token_duration: The life of a client's access token and ID token, in seconds.
        refresh_token_duration: The life of a client's refresh token, in seconds.
        auth_code_duration: The life of an authorization code, in seconds.
    """

    enabled: bool = True
    access_token_duration: Annotated[int, Meta(ge=1, le=30 * DAY)] = HOUR
    refresh_token_duration: Annotated[int, Meta(ge=1, le=3650 * DAY)] = 30 * DAY
    auth_code_duration: Annotated[int, Meta(ge=1, le=10 * MINUTE)] = 10 * MINUTE


def provider_label(connections: Mapping[str, SocialConnection], name: str) -> str:
    connection = connections.get(name)
    return (connection and connection.display_name) or _LABELS.get(name) or re.sub("[_-]", " ", name).title()

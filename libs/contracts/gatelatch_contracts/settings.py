"""A project's settings. docs/configuration.md describes each, and docs/development.md how to add a setting."""

import re
from collections.abc import Mapping
from operator import attrgetter
from typing import Annotated, Literal, NamedTuple

import jwt
from msgspec import Meta, structs

from gatelatch_contracts.api import Api
from gatelatch_contracts.delivery_settings import DeliverySettings
from gatelatch_contracts.limits import DAY, DEFAULT_LIMITS, HOUR, MINUTE, Limit, Tier, Window, Windows, widened
from gatelatch_contracts.messages.users import Role
from gatelatch_contracts.oauth_settings import OAuthServerSettings, SocialConnection, check_social_connection
from gatelatch_contracts.origins import is_allowlist_entry, is_destination
from gatelatch_contracts.password_policy import PRESETS, PasswordPolicy, PolicyName
from gatelatch_contracts.secret_settings import readers_by_setting, secret
from gatelatch_contracts.security_profiles import MAX_SESSIONS, PROFILES, ProfileName, SecurityPolicy
from gatelatch_contracts.values import MAX_URL_LENGTH, is_web_url

HashScheme = Literal["argon2id", "bcrypt"]
CodeSeconds = Annotated[int, Meta(ge=1, le=HOUR)]
Tries = Annotated[int, Meta(ge=1, le=10)]
Lifetime = Annotated[int, Meta(ge=0, le=3650 * DAY)]

_policy_settings = attrgetter(*SecurityPolicy._fields)
_NONE_SET = (None,) * len(SecurityPolicy._fields)


class _ApiDefaults(NamedTuple):
    access_token: int
    refresh_token: int
    magic_link: int
    sms_code: int
    sms_tries: int


_CLIENT_DEFAULTS = _ApiDefaults(
    access_token=15 * MINUTE, refresh_token=90 * DAY, magic_link=15 * MINUTE, sms_code=10 * MINUTE, sms_tries=5
)
_API_DEFAULTS: Mapping[Api, _ApiDefaults] = {
    Api.OP: _CLIENT_DEFAULTS._replace(access_token=HOUR, refresh_token=30 * DAY),
    Api.REST: _ApiDefaults(
        15 * MINUTE, refresh_token=7 * DAY, magic_link=10 * MINUTE, sms_code=5 * MINUTE, sms_tries=3
    ),
}


def _defaults(api: Api) -> _ApiDefaults:
    return _API_DEFAULTS.get(api, _CLIENT_DEFAULTS)


def _check_jwt_secret(text: str) -> None:
    if text.lower().startswith("your-secret-key") or len(set(text)) < 8:
        raise ValueError("`jwt_secret` is a sample or is easy to guess. Make one with `openssl rand -hex 32`")
    try:
        jwt.get_algorithm_by_name("HS256").prepare_key(text)
    except jwt.InvalidKeyError:
        raise ValueError("`jwt_secret` must be a random string, not a public or private key") from None


def _check_logo_url(url: str) -> None:
    # Its host goes into the Content-Security-Policy, so it has none of that header's punctuation.
    is_https = re.fullmatch(r"https://[A-Za-z0-9.-]+(:[0-9]{1,5})?/[!-~]*", url)
    if not is_https or re.match(r"[^?#]*\.svgz?([?#]|$)", url, re.IGNORECASE):
        raise ValueError("`logo_url` must be the https URL of a picture that is not SVG, such as a PNG")


class Settings(DeliverySettings, frozen=True, kw_only=True):
    """A project's settings. Times are in seconds. Where a lifetime is null, each API uses its own default.

    Attributes:
        enabled: False turns off every route of the project but `/admin`.
        allow_email_signup: Whether an address or a number can make a new user, or upgrade a guest. Invites always can.
        allow_oauth_signup: Whether a social account can make a new user, or upgrade a guest.
        verify_email_on_signup: A password signs no one in until the address is confirmed.
        enable_email_provider: False turns off every sign-in by email: passwords, links and codes.
        enable_oauth_providers: False turns off every sign-in through another provider.
        authentication_method: `otp` turns passwords off.
        anonymous_auth_enabled: Whether guests can be made.
        magic_link_enabled: Whether users can sign in by a mailed link.
        email_code_enabled: Whether users can sign in by a mailed code.
        sms_enabled: Whether users can sign in by a texted code, and enrol a number as a second factor.
        passkeys_enabled: Whether users can add passkeys and sign in with them.
        passkey_rp_id: The domain that passkeys belong to, or else the public URL's host. A change orphans them all.
        recent_sign_in_seconds: How long a sign-in or a step-up counts as recent.
        totp_enabled: Whether users can enrol an authenticator app as a second factor.
        email_mfa_enabled: Whether users can enrol their address as a second factor.
        security_profile: Gives the next seven settings their values where they are null. `strict` turns them on.
        require_recent_sign_in: Changing credentials, ending other sessions and deleting the account need a recent
            sign-in.
        require_proven_address: A changed address is pending until it is proven.
        refuse_common_passwords: Refuse common passwords, and those made of the user's or the app's name.
        audience_in_tokens: Every access token has `aud`.
        session_lifetime: The longest that a session or an OAuth grant lasts. 0 is no limit.
        session_idle_timeout: How long a session or an OAuth grant may go unused. 0 is no limit.
        max_sessions: For each user. A further sign-in ends the least recently used.
        require_mfa: Every member must have a second factor.
        require_mfa_roles: Members with one of these roles must have a second factor.
        anonymous_cleanup_enabled: Delete idle guests every ten minutes, and not only on command.
        anonymous_retention: How long a guest must have been idle before clean-up may delete them.
        jwt_secret: Signs the REST API's access tokens with HS256, for back ends that expect it.
        token_duration: The life of an access token.
        refresh_token_duration: The life of a refresh token. Each refresh starts it anew.
        refresh_reuse_seconds: How long a retry with a spent refresh token recovers the session.
        magic_link_duration: The life of a magic link.
        email_code_expiry: The life of a mailed code.
        email_code_max_attempts: The tries that a mailed code allows.
        sms_code_length: The digits of a texted code.
        sms_code_expiry: The life of a texted code.
        sms_max_attempts: The tries that a texted code allows. With null, each API uses its own default.
        sms_allowed_countries: The countries that get texts, such as `US`. An empty list allows all.
        sms_daily_budget: The texts that may go out in 24 hours. Second factors have another budget of this size.
        sms_breaker_enabled: Pause texts to ranges of numbers that verify too few of their codes.
        bundle_id: The audiences of Apple's identity tokens: one, or a list.
        google_oauth_client_id: The audiences of Google's identity tokens: one, or a list.
        oauth: The providers for social sign-in, by name.
        oauth_provider: The project as an OAuth 2.0 and OpenID Connect server.
        password_hash: How new passwords are stored.
        password_policy_name: `LOW` is 8 to 256 characters. `MEDIUM` is 8 to 64, with a digit and a symbol. `HIGH` is 12
            to 64, with both cases too.
        password_policy: Rules of your own, in place of `password_policy_name`.
        min_password_length: In place of the policy's least length.
        breached_password_check: Refuse new passwords that are known from breaches.
        breached_password_url: The range API that the check asks. It gets five hex digits of a hash.
        keep_unverified_password: Keep an unverified account's password and sessions when its address is proven. A
            stranger who signed up first then keeps access.
        allowed_origins: Where links and redirects may lead: origins, hosts, or schemes such as `com.example.app://`.
        magic_link_redirect_base_url: A magic link is this and `/auth/verify?token=…`.
        oauth_redirect_url: Where a social sign-in or the hosted page sends a user who has signed in.
        brand_color: The colour of the hosted pages, such as `#3451d1`.
        logo_url: The https URL of the hosted pages' logo, which cannot be SVG.
        audit_retention: How long entries of the audit trail are kept.
        requests_per_minute: For each IP, over all routes without a limit of their own.
        rate_limits: Windows in place of a limit's usual ones, by the limit's name.
        tier: Decides how many texts one number can get. Only an operator sets it.
        mau_cap: Once this many users have been active in the calendar month, no new one is made. Only an operator sets
            it.
    """

    enabled: bool = True
    allow_email_signup: bool = True
    allow_oauth_signup: bool = True
    verify_email_on_signup: bool = False

    enable_email_provider: bool = True
    enable_oauth_providers: bool = True
    authentication_method: Literal["password", "otp"] = "password"
    anonymous_auth_enabled: bool = True
    magic_link_enabled: bool = True
    email_code_enabled: bool = True
    sms_enabled: bool = True
    passkeys_enabled: bool = True
    passkey_rp_id: Annotated[str, Meta(max_length=253, pattern=r"^[a-z0-9-]+(\.[a-z0-9-]+)*\Z")] | None = None
    recent_sign_in_seconds: Annotated[int, Meta(ge=1, le=DAY)] = 10 * MINUTE
    totp_enabled: bool = True
    email_mfa_enabled: bool = True

    security_profile: ProfileName = "standard"
    # None leaves each of these to the profile. Read them from `security`.
    require_recent_sign_in: bool | None = None
    require_proven_address: bool | None = None
    refuse_common_passwords: bool | None = None
    audience_in_tokens: bool | None = None
    session_lifetime: Lifetime | None = None
    session_idle_timeout: Lifetime | None = None
    max_sessions: Annotated[int, Meta(ge=1, le=MAX_SESSIONS)] | None = None

    require_mfa: bool = False
    require_mfa_roles: Annotated[tuple[Role, ...], Meta(max_length=50)] = ()

    anonymous_cleanup_enabled: bool = False
    anonymous_retention: Annotated[int, Meta(ge=1, le=3650 * DAY)] = 30 * DAY

    jwt_secret: Annotated[str, Meta(min_length=32, max_length=1024), secret("identity")] | None = None
    token_duration: Annotated[int, Meta(ge=1, le=30 * DAY)] | None = None
    refresh_token_duration: Annotated[int, Meta(ge=1, le=3650 * DAY)] | None = None
    refresh_reuse_seconds: Annotated[int, Meta(ge=0, le=5 * MINUTE)] = 0
    magic_link_duration: Annotated[int, Meta(ge=1, le=DAY)] | None = None
    email_code_expiry: CodeSeconds = 10 * MINUTE
    email_code_max_attempts: Tries = 5
    sms_code_length: Annotated[int, Meta(ge=4, le=10)] = 6
    sms_code_expiry: CodeSeconds | None = None
    sms_max_attempts: Tries | None = None

    sms_allowed_countries: tuple[Annotated[str, Meta(pattern="^[A-Z]{2}$")], ...] = ()
    sms_daily_budget: Annotated[int, Meta(ge=0, le=1_000_000_000)] = 1000
    sms_breaker_enabled: bool = True

    bundle_id: str | tuple[str, ...] = ()
    google_oauth_client_id: str | tuple[str, ...] = ()
    oauth: dict[str, SocialConnection] = {}
    oauth_provider: OAuthServerSettings = OAuthServerSettings()

    password_hash: HashScheme = "argon2id"
    password_policy_name: PolicyName = "LOW"
    password_policy: PasswordPolicy | None = None
    min_password_length: Annotated[int, Meta(ge=6, le=64)] | None = None
    breached_password_check: bool = False
    breached_password_url: str = "https://api.pwnedpasswords.com/range"
    keep_unverified_password: bool = False

    allowed_origins: tuple[str, ...] = ()
    magic_link_redirect_base_url: str | None = None
    oauth_redirect_url: str | None = None

    brand_color: Annotated[str, Meta(pattern=r"^#[0-9a-fA-F]{6}\Z")] | None = None
    logo_url: Annotated[str, Meta(max_length=MAX_URL_LENGTH)] | None = None

    audit_retention: Annotated[int, Meta(ge=1, le=3650 * DAY)] = 90 * DAY

    requests_per_minute: Annotated[int, Meta(ge=1, le=1_000_000_000)] = 600
    rate_limits: dict[Limit, Annotated[Windows, Meta(min_length=1, max_length=4)]] = {}

    tier: Tier = "free"
    mau_cap: Annotated[int, Meta(ge=0, le=1_000_000_000)] | None = None

    def __post_init__(self) -> None:
        if self.jwt_secret is not None:
            _check_jwt_secret(self.jwt_secret)
        if self.logo_url is not None:
            _check_logo_url(self.logo_url)
        for entry in self.allowed_origins:
            if not is_allowlist_entry(entry):
                raise ValueError(
                    f"`allowed_origins` has {entry!r}, which is not an origin (https://app.example.com), "
                    "a host (app.example.com), an app's scheme (com.example.app://) "
                    "or an Android app (android:apk-key-hash:<SHA-256 of its certificate>)"
                )
        for name in ("magic_link_redirect_base_url", "oauth_redirect_url"):
            if (url := getattr(self, name)) is not None and not is_destination(url):
                raise ValueError(f"`{name}` must be an absolute web or app URL")
        if not is_web_url(self.breached_password_url):
            raise ValueError("`breached_password_url` must be an http or https URL")
        for name, provider in self.oauth.items():
            check_social_connection(name, provider)
        if (self.require_mfa or self.require_mfa_roles) and not self.totp_enabled:
            raise ValueError("`require_mfa` and `require_mfa_roles` need `totp_enabled`, which every user can enrol")
        for limit, windows in self.rate_limits.items():
            if len({window.seconds for window in windows}) < len(windows):
                raise ValueError(f"`rate_limits.{limit}` has two windows of the same length")

    @property
    def security(self) -> SecurityPolicy:
        profile, given = PROFILES[self.security_profile], _policy_settings(self)
        if given == _NONE_SET:
            return profile
        return SecurityPolicy._make(usual if own is None else own for own, usual in zip(given, profile, strict=True))

    def effective_password_policy(self) -> PasswordPolicy:
        policy = self.password_policy or PRESETS[self.password_policy_name]
        least = self.min_password_length or policy.length[0]
        return structs.replace(policy, length=(least, max(least, policy.length[1])))

    def access_token_seconds(self, api: Api) -> int:
        return self.token_duration or _defaults(api).access_token

    def refresh_token_seconds(self, api: Api) -> int:
        return self.refresh_token_duration or _defaults(api).refresh_token

    def magic_link_seconds(self, api: Api) -> int:
        return self.magic_link_duration or _defaults(api).magic_link

    def sms_code_seconds(self, api: Api) -> int:
        return self.sms_code_expiry or _defaults(api).sms_code

    def sms_code_tries(self, api: Api) -> int:
        return self.sms_max_attempts or _defaults(api).sms_tries

    def windows(self, limit: Limit) -> Windows:
        """Empty for a per-IP limit that has no default and is not set."""
        if own := self.rate_limits.get(limit):
            return own
        if limit is Limit.MAIL_PER_IP and (sign_ups := self.rate_limits.get(Limit.SIGNUP)):
            # The project has said how many may sign up from one IP, and each of them is owed a mail.
            return widened(DEFAULT_LIMITS[limit], sign_ups)
        return DEFAULT_LIMITS.get(limit, ())

    def general_windows(self) -> Windows:
        return (Window(self.requests_per_minute, MINUTE),)


OPERATOR_SETTINGS = frozenset({"tier", "mau_cap"})
# The only services that get each of these. Every service gets the rest.
READERS: Mapping[str, frozenset[str]] = {
    **dict.fromkeys(DeliverySettings.__struct_fields__, frozenset({"notifier"})),
    **readers_by_setting(Settings),
}

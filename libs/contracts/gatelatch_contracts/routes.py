"""The route table. The gateway passes on nothing else, and a service with an unlisted handler does not start."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import msgspec

from gatelatch_contracts.api import Api
from gatelatch_contracts.console_routes import CONSOLE_PATHS, CONSOLE_PROJECT_PATHS
from gatelatch_contracts.limits import DAY, HOUR, MINUTE, Limit, Window, Windows
from gatelatch_contracts.oauth_settings import EMAIL_PASSWORD
from gatelatch_contracts.portable import MAX_BATCH_BYTES

MAX_BODY_BYTES = 64 * 1024
MAX_BODY_DEPTH = 20

# No request hangs past 5 s, but for those that wait for a social provider or for an admin's bulk work.
ORDINARY_SECONDS = 4.5
SLOW_SECONDS = 35.0

PROBE_PATHS = ("/health", "/ready")
# What the gateway answers itself: to GET only, with no key and no limit.
GATEWAY_PATHS = (*PROBE_PATHS, "/", "/docs", "/openapi.json", "/gatelatch.js", "/gatelatch.d.ts")
# The same, but only under `dev`.
DEMO_PATHS = ("/demo", "/demo/demo.js", "/demo/style.css")


class Access(Enum):
    OPEN = auto()
    API_KEY = auto()
    PROJECT_IN_PATH = auto()
    # A developer's bearer token, which control checks, or the project's secret key.
    DEVELOPER_OR_SECRET_KEY = auto()


@dataclass(frozen=True)
class Route:
    api: Api
    access: Access
    service: str
    method: str
    path: str
    # The project's limit that applies, or else the route's own windows, or else the general limit.
    limit: Limit | None = None
    windows: Windows = ()
    failure_code: str = "INTERNAL_ERROR"
    max_body_bytes: int = MAX_BODY_BYTES
    # The name of another route, whose windows this one shares.
    counted_as: str | None = None
    # How long the gateway waits for a service in another process before it answers 503.
    deadline_seconds: float = ORDINARY_SECONDS
    # In place of `limit`, where the body says what is asked for.
    limit_of_body: Callable[[bytes], Limit | None] | None = None

    @cached_property
    def name(self) -> str:
        return f"{self.method} {self.path}"


class _Link(msgspec.Struct):
    provider: str


def _limit_of_link(body: bytes) -> Limit | None:
    """Linking a password claims an address and mails it, as a sign-up does."""
    try:
        return Limit.SIGNUP if msgspec.json.decode(body, type=_Link).provider == EMAIL_PASSWORD else None
    except msgspec.DecodeError:
        return None  # Identity refuses it too, and words the error.


def _slow(*routes: Route) -> list[Route]:
    return [replace(route, deadline_seconds=SLOW_SECONDS) for route in routes]


def _client(service: str, method: str, path: str, failure_code: str, limit: Limit | None = None) -> Route:
    return Route(Api.CLIENT, Access.API_KEY, service, method, f"/client{path}", limit, (), failure_code)


def _account(methods: str, path: str, limit: Limit | None = None) -> list[Route]:
    return [_client("identity", method, f"/auth{path}", "INTERNAL_ERROR", limit) for method in methods.split()]


def _rest(
    methods: str, path: str, limit: Limit | None = None, *windows: Window, service: str = "identity"
) -> list[Route]:
    return [
        Route(Api.REST, Access.API_KEY, service, method, f"/api/auth{path}", limit, windows)
        for method in methods.split()
    ]


def _developer(method: str, name: str, failure_code: str, *windows: Window) -> Route:
    return Route(Api.ADMIN, Access.OPEN, "control", method, f"/auth/developer/{name}", None, windows, failure_code)


def _with_console_form(route: Route, path: str) -> list[Route]:
    return [route, replace(route, api=Api.PAGES, path=f"/console{path}", counted_as=route.name)]


def _admin(methods: str, path: str) -> list[Route]:
    access, path = Access.DEVELOPER_OR_SECRET_KEY, f"/admin/projects{path}"
    return _slow(*(Route(Api.ADMIN, access, "control", method, path) for method in methods.split()))


def _console(paths: Mapping[str, str]) -> list[Route]:
    return [
        Route(Api.PAGES, Access.OPEN, "control", method, f"/console{path}")
        for path, methods in paths.items()
        for method in methods.split()
    ]


def _bulk(method: str, path: str, max_body_bytes: int = MAX_BODY_BYTES) -> Route:
    """Counted apart, so that moving many users neither waits for the general limit nor uses it up."""
    return replace(_admin(method, path)[0], windows=(Window(1800, MINUTE),), max_body_bytes=max_body_bytes)


def _hosted(methods: str, path: str, api: Api = Api.PAGES, limit: Limit | None = None) -> list[Route]:
    return [
        Route(api, Access.PROJECT_IN_PATH, "identity", method, f"/projects/{{project_id}}{path}", limit)
        for method in methods.split()
    ]


def _oauth(methods: str, path: str) -> list[Route]:
    keyed = [Route(Api.OAUTH, Access.API_KEY, "identity", method, f"/api/auth{path}") for method in methods.split()]
    return [*keyed, *_hosted(methods, f"/oauth{path}", Api.OAUTH)]


# Under /client/auth and under /api/auth.
_IN_BOTH_APIS: tuple[tuple[str, str, Limit | None], ...] = (
    ("GET DELETE", "/sessions", None),
    ("DELETE", "/sessions/{session_id}", None),
    ("POST", "/mfa/totp/enroll", None),
    ("POST", "/mfa/email/enroll", Limit.EMAIL_CODE),
    ("POST", "/mfa/sms/enroll", Limit.SMS_CODE),
    *(
        ("POST", f"/mfa/{kind}/{step}", None)
        for kind in ("totp", "email", "sms")
        for step in ("enroll/confirm", "challenge", "verify")
    ),
    ("POST", "/mfa/backup/generate", None),
    ("POST", "/mfa/backup/verify", None),
    ("GET", "/mfa/factors", None),
    ("DELETE", "/mfa/factors/{factor_id}", None),
    ("GET", "/passkeys", None),
    ("PATCH DELETE", "/passkeys/{passkey_id}", None),
    *(("POST", f"/passkeys/{step}", None) for step in ("register/options", "register", "login/options", "login")),
    ("GET", "/consents", None),
    ("DELETE", "/consents/{client_id}", None),
)

ROUTES: tuple[Route, ...] = (
    _client("identity", "POST", "/auth/anonymous", "CREATE_FAILED", Limit.GUEST),
    _client("identity", "POST", "/auth/email/signup", "CREATE_FAILED", Limit.SIGNUP),
    _client("identity", "POST", "/auth/email/login", "LOGIN_FAILED", Limit.PASSWORD),
    _client("challenges", "POST", "/auth/magic-link/request", "REQUEST_FAILED", Limit.MAGIC_LINK),
    _client("identity", "POST", "/auth/magic-link/verify", "VERIFY_FAILED"),
    _client("challenges", "POST", "/auth/email-otp/request", "REQUEST_FAILED", Limit.EMAIL_CODE),
    _client("identity", "POST", "/auth/email-otp/verify", "VERIFY_FAILED"),
    _client("challenges", "POST", "/auth/sms-otp/request", "REQUEST_FAILED", Limit.SMS_CODE),
    _client("identity", "POST", "/auth/sms-otp/verify", "VERIFY_FAILED"),
    *_slow(_client("identity", "POST", "/auth/social", "SOCIAL_LOGIN_FAILED")),
    *_slow(replace(_client("identity", "POST", "/auth/link", "LINK_FAILED"), limit_of_body=_limit_of_link)),
    _client("identity", "POST", "/auth/step-up", "VERIFY_FAILED", Limit.PASSWORD),
    _client("identity", "POST", "/auth/unlink", "UNLINK_FAILED"),
    _client("identity", "GET", "/auth/identifiers", "FETCH_FAILED"),
    _client("identity", "POST", "/auth/refresh", "REFRESH_FAILED"),
    _client("identity", "POST", "/auth/logout", "LOGOUT_FAILED"),
    _client("identity", "GET", "/users/me", "FETCH_FAILED"),
    _client("identity", "PATCH", "/users/me", "UPDATE_FAILED"),
    _client("identity", "DELETE", "/users/me", "DELETE_FAILED"),
    *_account("POST", "/nonce"),
    *_account("POST", "/redirect/start"),
    *_account("POST", "/redirect/exchange"),
    *_account("POST", "/account-page"),
    *_account("POST", "/password/change", Limit.PASSWORD),
    *_account("POST", "/password/reset/request", Limit.MAGIC_LINK),
    *_account("POST", "/password/reset/confirm"),
    *_account("POST", "/password/reset/verify"),
    *_account("POST", "/email/change/request", Limit.EMAIL_CODE),
    *_account("POST", "/email/change/confirm"),
    *_account("POST", "/email/verification/resend"),
    *_account("POST", "/phone/change/request", Limit.SMS_CODE),
    *_account("POST", "/phone/change/confirm"),
    *(route for row in _IN_BOTH_APIS for route in _account(*row)),
    *_rest("POST", "/anonymous", Limit.GUEST, Window(30, HOUR)),
    *_rest("POST", "/register", Limit.SIGNUP),
    *_rest("POST", "/login", Limit.PASSWORD),
    *_rest("POST", "/magic-link", Limit.MAGIC_LINK, service="challenges"),
    *_rest("POST", "/magic-link/confirm"),
    *_rest("POST", "/sms", Limit.SMS_CODE, service="challenges"),
    *_rest("POST", "/sms/confirm"),
    *_rest("POST", "/step-up", Limit.PASSWORD),
    *_rest("POST", "/refresh"),
    *_rest("POST", "/logout"),
    *_rest("GET DELETE", "/me"),
    *_rest("POST", "/link/email", Limit.SIGNUP),
    *_slow(
        *_rest("POST DELETE", "/link/oauth"),
        *_rest("POST", "/link/oauth/start"),
        *_rest("GET", "/oauth/{provider}"),
        # The ticket or the state names the project.
        *(
            Route(Api.REST, Access.OPEN, "identity", method, f"/api/auth/oauth/{{provider}}/{step}")
            for method, step in (("GET", "link"), ("GET", "callback"), ("POST", "callback"))
        ),
    ),
    *_rest("POST", "/password-reset", Limit.MAGIC_LINK),
    *_rest("POST", "/password-reset/confirm"),
    *_rest("POST", "/verify"),
    *_rest("POST", "/verify/resend"),
    *(route for row in _IN_BOTH_APIS for route in _rest(*row)),
    *_rest("POST", "/mfa/backup/regenerate"),
    *_rest("GET", "/mfa/backup/count"),
    *_oauth("GET", "/authorize"),
    *_oauth("POST", "/authorize/consent"),
    *_oauth("POST", "/token"),
    *_oauth("POST", "/revoke"),
    *_oauth("POST", "/introspect"),
    *_hosted("GET POST", "/oauth/userinfo", Api.OAUTH),
    *_hosted("GET", "/.well-known/openid-configuration", Api.OAUTH),
    # No handler has these paths: each operation has a route of its own behind them, in operations.py.
    Route(Api.OP, Access.API_KEY, "identity", "POST", "/api"),
    Route(Api.OP, Access.API_KEY, "identity", "POST", "/api/{project_id}"),
    *_with_console_form(_developer("POST", "signup", "CREATE_FAILED", Window(5, MINUTE), Window(50, DAY)), "/sign-up"),
    *_with_console_form(_developer("POST", "login", "LOGIN_FAILED", Window(10, MINUTE), Window(100, DAY)), "/sign-in"),
    _developer("POST", "refresh", "REFRESH_FAILED", Window(30, MINUTE)),
    _developer("POST", "logout", "LOGOUT_FAILED"),
    _developer("GET", "me", "FETCH_FAILED"),
    *_console(CONSOLE_PATHS),
    # These do the same work as /admin.
    *_slow(*_console(CONSOLE_PROJECT_PATHS)),
    *_admin("GET POST", ""),
    *_admin("GET PATCH DELETE", "/{project_id}"),
    *_admin("GET POST", "/{project_id}/users"),
    *_admin("POST", "/{project_id}/users/invite"),
    *_admin("GET PATCH DELETE", "/{project_id}/users/{user_id}"),
    *_admin("POST", "/{project_id}/users/{user_id}/ban"),
    *_admin("POST", "/{project_id}/users/{user_id}/unban"),
    *_admin("GET DELETE", "/{project_id}/users/{user_id}/sessions"),
    *_admin("DELETE", "/{project_id}/users/{user_id}/factors"),
    *_admin("GET", "/{project_id}/audit"),
    *_admin("POST", "/{project_id}/guests/clean-up"),
    *_admin("GET POST", "/{project_id}/oauth-clients"),
    *_admin("DELETE", "/{project_id}/oauth-clients/{client_id}"),
    _bulk("POST", "/{project_id}/users/import", MAX_BATCH_BYTES),
    _bulk("GET", "/{project_id}/users/export"),
    *_admin("GET POST", "/{project_id}/keys"),
    *_admin("DELETE", "/{project_id}/keys/{key_id}"),
    *_admin("POST", "/{project_id}/signing-keys/rotate"),
    *_admin("GET POST", "/{project_id}/webhooks"),
    *_admin("DELETE", "/{project_id}/webhooks/{webhook_id}"),
    *_admin("GET", "/{project_id}/inbox"),
    *_admin("GET", "/{project_id}/deliveries"),
    *_admin("POST", "/{project_id}/deliveries/{delivery_id}/replay"),
    *_hosted("GET", "/.well-known/jwks.json", Api.CLIENT),
    *_hosted("GET POST", "/auth/verify"),
    *_hosted("GET POST", "/verify-email"),
    *_hosted("GET POST", "/reset-password"),
    *_hosted("GET POST", "/undo-email-change"),
    *_hosted("GET POST", "/undo-phone-change"),
    *_hosted("GET", "/sign-in"),
    *_hosted("POST", "/sign-in", limit=Limit.PASSWORD),
    *_hosted("GET", "/sign-up"),
    *_hosted("POST", "/sign-up", limit=Limit.SIGNUP),
    *_hosted("GET", "/forgot-password"),
    *_hosted("POST", "/forgot-password", limit=Limit.MAGIC_LINK),
    *_hosted("POST", "/sign-in/link", limit=Limit.MAGIC_LINK),
    *_hosted("POST", "/sign-in/email", limit=Limit.EMAIL_CODE),
    *_hosted("GET", "/sign-in/phone"),
    *_hosted("POST", "/sign-in/phone", limit=Limit.SMS_CODE),
    *_hosted("POST", "/sign-in/code"),
    *_hosted("POST", "/sign-in/passkey/options"),
    *_hosted("POST", "/sign-in/passkey"),
    *_slow(*_hosted("POST", "/sign-in/social")),
    *_slow(*_hosted("GET", "/social-return")),
    *_hosted("POST", "/second-step"),
    *_hosted("POST", "/continue"),
    *_hosted("GET", "/confirm-sign-in"),
    *_hosted("GET POST", "/consent"),
    *_hosted("POST", "/sign-out"),
    *_hosted("GET", "/account"),
    *_hosted("GET POST", "/account/delete"),
    *_hosted("POST", "/account/profile"),
    *_hosted("POST", "/account/password", limit=Limit.MAGIC_LINK),
    *_hosted("POST", "/account/verification"),
    *_hosted("POST", "/account/link/email", limit=Limit.EMAIL_CODE),
    *_hosted("POST", "/account/link/phone", limit=Limit.SMS_CODE),
    *_hosted("POST", "/account/link/code"),
    *_slow(*_hosted("POST", "/account/link/social")),
    *_hosted("POST", "/account/unlink"),
    *_hosted("POST", "/account/factors/totp"),
    *_hosted("POST", "/account/factors/email", limit=Limit.EMAIL_CODE),
    *_hosted("POST", "/account/factors/sms", limit=Limit.SMS_CODE),
    *_hosted("POST", "/account/factors/confirm"),
    *_hosted("POST", "/account/factors/remove"),
    *_hosted("POST", "/account/backup-codes"),
    *_hosted("POST", "/account/passkeys/options"),
    *_hosted("POST", "/account/passkeys"),
    *_hosted("POST", "/account/passkeys/rename"),
    *_hosted("POST", "/account/passkeys/remove"),
    *_hosted("POST", "/account/sessions/end"),
    *_hosted("POST", "/account/sessions/end-others"),
    *_hosted("POST", "/account/apps/remove"),
    *_hosted("GET", "/theme.css"),
    *_hosted("GET", "/passkeys.js"),
    *_hosted("GET", "/style.css"),
)

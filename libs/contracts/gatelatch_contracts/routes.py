"""The public routes. The gateway passes on nothing that is not listed here."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from gatelatch_contracts.api import Api
from gatelatch_contracts.limits import DAY, MINUTE, Limit, Window, Windows

MAX_BODY_BYTES = 64 * 1024
MAX_BODY_DEPTH = 20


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

    @cached_property
    def name(self) -> str:
        return f"{self.method} {self.path}"


def _client(service: str, method: str, path: str, failure_code: str, limit: Limit | None = None) -> Route:
    return Route(Api.CLIENT, Access.API_KEY, service, method, f"/client{path}", limit, (), failure_code)


def _developer(method: str, name: str, failure_code: str, *windows: Window) -> Route:
    return Route(Api.ADMIN, Access.OPEN, "control", method, f"/auth/developer/{name}", None, windows, failure_code)


def _admin(methods: str, path: str) -> list[Route]:
    return [
        Route(Api.ADMIN, Access.DEVELOPER_OR_SECRET_KEY, "control", method, f"/admin/projects{path}")
        for method in methods.split()
    ]


def _hosted(methods: str, path: str, api: Api = Api.PAGES) -> list[Route]:
    return [
        Route(api, Access.PROJECT_IN_PATH, "identity", method, f"/projects/{{project_id}}{path}")
        for method in methods.split()
    ]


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
    _client("identity", "POST", "/auth/social", "SOCIAL_LOGIN_FAILED"),
    _client("identity", "POST", "/auth/link", "LINK_FAILED"),
    _client("identity", "POST", "/auth/unlink", "UNLINK_FAILED"),
    _client("identity", "GET", "/auth/identifiers", "FETCH_FAILED"),
    _client("identity", "POST", "/auth/refresh", "REFRESH_FAILED"),
    _client("identity", "POST", "/auth/logout", "LOGOUT_FAILED"),
    _client("identity", "GET", "/users/me", "FETCH_FAILED"),
    _client("identity", "PATCH", "/users/me", "UPDATE_FAILED"),
    _developer("POST", "signup", "CREATE_FAILED", Window(5, MINUTE), Window(50, DAY)),
    _developer("POST", "login", "LOGIN_FAILED", Window(10, MINUTE), Window(100, DAY)),
    _developer("POST", "refresh", "REFRESH_FAILED", Window(30, MINUTE)),
    _developer("POST", "logout", "LOGOUT_FAILED"),
    _developer("GET", "me", "FETCH_FAILED"),
    *_admin("GET POST", ""),
    *_admin("GET PATCH", "/{project_id}"),
    *_admin("GET POST", "/{project_id}/keys"),
    *_admin("DELETE", "/{project_id}/keys/{key_id}"),
    *_admin("GET", "/{project_id}/inbox"),
    *_admin("GET", "/{project_id}/deliveries"),
    *_admin("POST", "/{project_id}/deliveries/{delivery_id}/replay"),
    *_hosted("GET", "/.well-known/jwks.json", Api.CLIENT),
    *_hosted("GET POST", "/auth/verify"),
    *_hosted("GET POST", "/verify-email"),
    *_hosted("GET POST", "/reset-password"),
    *_hosted("GET", "/account"),
    *_hosted("POST", "/sign-out"),
    *_hosted("GET", "/style.css"),
)

"""Holds a service's handlers to the route table, which gives each route its key, limit and deadline."""

from litestar import Litestar
from litestar.routes import HTTPRoute

from gatelatch_contracts.api import Api
from gatelatch_contracts.operations import OPERATIONS
from gatelatch_contracts.routes import GATEWAY_PATHS, PROBE_PATHS, ROUTES
from gatelatch_runtime.http.app import OPENAPI_PATH
from gatelatch_runtime.variables import StartupError

_TABLE = "gatelatch_contracts/routes.py"
# Litestar adds the two beside its document, to answer 404.
_IN_EVERY_SERVICE = {f"GET {path}" for path in (*PROBE_PATHS, OPENAPI_PATH, "/schema", "/schema/{path}")}


def check_service_routes(service: str, app: Litestar) -> None:
    """Raises `StartupError` unless the handlers and the service's routes match one for one."""
    routes = [*(route for route in ROUTES if route.api is not Api.OP), *OPERATIONS.values()]
    listed, handled = {route.name for route in routes if route.service == service}, _handled(app)
    _refuse_unlisted(service, handled - listed - _IN_EVERY_SERVICE)
    if unhandled := sorted(listed - handled):
        raise StartupError(f"{_TABLE} sends {', '.join(unhandled)} to {service}, which has no such handler: add one.")


def check_gateway_routes(app: Litestar) -> None:
    _refuse_unlisted("gateway", _handled(app) - {f"GET {path}" for path in GATEWAY_PATHS})


def _refuse_unlisted(service: str, unlisted: set[str]) -> None:
    if unlisted:
        names = ", ".join(sorted(unlisted))
        raise StartupError(f"The route table lacks {names}, which {service} handles: add it to {_TABLE}.")


def _handled(app: Litestar) -> set[str]:
    # Litestar gives every path an OPTIONS handler. The gateway answers those itself.
    return {
        f"{method} {route.path_format}"
        for route in app.routes
        for method in (route.methods - {"OPTIONS"} if isinstance(route, HTTPRoute) else [route.scope_type])
    }

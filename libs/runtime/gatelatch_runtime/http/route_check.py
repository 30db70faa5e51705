"""Holds a service's handlers to the route table, which gives each route its key, limit and deadline."""

from litestar import Litestar
from litestar.routes import HTTPRoute

from gatelatch_contracts.api import Api
from gatelatch_contracts.operations import OPERATIONS
from gatelatch_contracts.routes import DEMO_PATHS, GATEWAY_PATHS, PROBE_PATHS, ROUTES
from gatelatch_runtime.http.description.handlers import DESCRIPTION_PATH
from gatelatch_runtime.variables import StartupError

_FILES = "routes.py, console_routes.py or operations.py in gatelatch_contracts"
_IN_EVERY_SERVICE = {f"GET {path}" for path in (*PROBE_PATHS, DESCRIPTION_PATH)}


def check_service_routes(service: str, app: Litestar) -> None:
    """Raises `StartupError` unless the handlers and the service's routes match one for one."""
    routes = [*(route for route in ROUTES if route.api is not Api.OP), *OPERATIONS.values()]
    _compare(service, {route.name for route in routes if route.service == service}, _handled(app) - _IN_EVERY_SERVICE)


def check_gateway_routes(app: Litestar, *, has_demo: bool) -> None:
    paths = (*GATEWAY_PATHS, *(DEMO_PATHS if has_demo else ()))
    _compare("gateway", {f"GET {path}" for path in paths}, _handled(app))


def _compare(service: str, listed: set[str], handled: set[str]) -> None:
    if unlisted := ", ".join(sorted(handled - listed)):
        raise StartupError(f"The route table lacks {unlisted}, which {service} handles: add it to {_FILES}.")
    if unhandled := ", ".join(sorted(listed - handled)):
        raise StartupError(f"The route table sends {unhandled} to {service}, which has no such handler: add one.")


def _handled(app: Litestar) -> set[str]:
    # Litestar gives every path an OPTIONS handler. The gateway answers those itself.
    return {
        f"{method} {route.path_format}"
        for route in app.routes
        for method in (route.methods - {"OPTIONS"} if isinstance(route, HTTPRoute) else [route.scope_type])
    }

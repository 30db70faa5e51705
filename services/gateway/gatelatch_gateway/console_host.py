"""A console with a host of its own shares that host with nothing, so no project's page can reach its cookies."""

import re

from gatelatch_contracts.errors import NotFound
from gatelatch_contracts.routes import PROBE_PATHS
from gatelatch_runtime.http.asgi import Reply


def check_host(console_host: str, host_header: bytes, path: str) -> Reply | None:
    """Refuses a path on the wrong host. The root of the console's host is answered with a redirect."""
    on_console_host = re.sub(r":\d*$", "", host_header.decode("latin-1")).strip("[]").lower() == console_host
    if on_console_host and not path:
        return Reply(303, [(b"location", b"/console")])
    if on_console_host != f"{path}/".startswith("/console/") and path not in PROBE_PATHS:
        raise NotFound
    return None

from contextlib import suppress
from uuid import UUID

from litestar.types import ASGIApp

from gatelatch_contracts.errors import Unavailable
from gatelatch_contracts.messages.control import GetProject
from gatelatch_gateway.access import ApiKeyAuthenticator
from gatelatch_gateway.browser.routes import browser_routes
from gatelatch_gateway.limiter import Limiter
from gatelatch_gateway.pipeline import RequestPipeline
from gatelatch_gateway.reference.routes import reference_routes
from gatelatch_gateway.upstream import Upstream
from gatelatch_runtime.http.app import build_app
from gatelatch_runtime.http.route_check import check_gateway_routes
from gatelatch_runtime.messaging.bus import MasterKeyMismatch
from gatelatch_runtime.messaging.project_cache import ProjectCache
from gatelatch_runtime.observability.request_metrics import expect_requests
from gatelatch_runtime.process import Process
from gatelatch_runtime.variables import bad_setting


async def start(process: Process) -> ASGIApp:
    config = process.config
    await _check_master_key(process)
    limiter = await _open_limiter(process)
    upstream = Upstream(process)
    authenticator = ApiKeyAuthenticator(ProjectCache(process.bus, "gateway"), limiter, config.default_project)
    own_routes = [*reference_routes(upstream, config.public_url), *browser_routes(config)]
    own_app = build_app(process, own_routes, describes_itself=False)
    check_gateway_routes(own_app, has_demo=config.dev_summary is not None)
    expect_requests("gateway", "unknown", 404)
    return RequestPipeline(config, own_app, authenticator, limiter, upstream)


async def _check_master_key(process: Process) -> None:
    """The gateway stores nothing to compare its key with, so it asks control, if that is up."""
    with suppress(Unavailable):
        try:
            await process.bus.call(GetProject(UUID(int=0), "gateway"))
        except MasterKeyMismatch:
            raise bad_setting(
                "MASTER_KEY", "is not the key that control runs with: give every service the same."
            ) from None


async def _open_limiter(process: Process) -> Limiter:
    if process.config.redis_url is None:
        return Limiter(None)
    from gatelatch_gateway.limiter.shared import RedisCounters

    shared = RedisCounters(process.config.redis_url, process.config.instance)
    process.resources.push_async_callback(shared.close)
    await shared.check()
    return Limiter(shared)

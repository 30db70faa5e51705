from litestar.datastructures import State
from litestar.types import ASGIApp

from gatelatch_identity.api import client, oauth, op, pages, rest, well_known
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.calls import answer_calls, consume_jobs
from gatelatch_identity.clean_up import clean_up
from gatelatch_identity.projects.context import Contexts
from gatelatch_identity.projects.stores import ProjectStores
from gatelatch_runtime.http.app import build_app
from gatelatch_runtime.http.service_app import ServiceApp
from gatelatch_runtime.messaging.project_cache import ProjectCache
from gatelatch_runtime.process import CLEAN_UP_SECONDS, Process

# A relay starts with each write. The sweep is only for rows whose process died.
_SWEEP_SECONDS = 30


async def start(process: Process) -> ASGIApp:
    stores = ProjectStores(process, await process.open_own_database("identity"))
    await stores.check_release()
    contexts = Contexts(process, ProjectCache(process.bus, "identity"), stores)
    answer_calls(contexts)
    consume_jobs(contexts)
    process.tasks.repeat(_SWEEP_SECONDS, lambda: stores.for_each(lambda _, store: process.outbox.sweep(store.db)))
    process.tasks.repeat(
        CLEAN_UP_SECONDS, lambda: stores.for_each(lambda project_id, _: contexts.run(project_id, clean_up))
    )
    routers = [client.router, rest.router, op.router, *oauth.routers, pages.router, well_known.router]
    app = build_app(process, routers, request_class=IdentityRequest, state=State({"contexts": contexts}))
    return ServiceApp(process, app)

"""The console: pages over the same use cases as /admin."""

from litestar import Router

from gatelatch_control.console import access, credentials, logs, overview, projects, providers, settings, users
from gatelatch_control.console.site import Console, open_site
from gatelatch_runtime.database.queries import Database
from gatelatch_runtime.process import Process


async def router(process: Process, db: Database) -> Router:
    console = Console(process.config, await open_site(process, db), db)
    modules = (access, projects, overview, users, credentials, settings, providers, logs)
    handlers = [handler for module in modules for handler in module.pages.handlers(console)]
    return Router("/console", route_handlers=handlers)

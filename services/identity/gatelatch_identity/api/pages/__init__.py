"""The hosted pages, under /projects/<id>."""

from litestar import Router

from gatelatch_identity.api.pages import account, links, rendering, second_step

router = Router(
    "/projects/{project_id:uuid}",
    route_handlers=[*links.handlers, *account.handlers, second_step.second_step, rendering.stylesheet],
    exception_handlers={Exception: rendering.error_page},
    guards=[rendering.refuse_other_sites],
    include_in_schema=False,
)

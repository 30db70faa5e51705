"""What every page's handler stands behind: the CSRF check, the destination, and the way back from a refusal."""

from collections.abc import Awaitable, Callable
from typing import Any, Literal

from litestar import Request, route
from litestar.handlers import HTTPRouteHandler

from gatelatch_contracts.errors import Refusal
from gatelatch_identity.api.pages.tickets import keep_ticket, set_destination
from gatelatch_identity.api.pages.visit import TEMPLATES, Visit
from gatelatch_identity.api.pages.wording import for_people
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_runtime.http.app import as_refusal
from gatelatch_runtime.http.pages.site import Page, Site

Verb = Literal["GET", "POST"]
View = Callable[[Visit], Awaitable[Page]]


def page(method: Verb, path: str, retry: View | None = None) -> Callable[[View], HTTPRouteHandler]:
    """`retry` shows the form again after a refusal. Without it, the refusal gets a page of its own."""

    def register(view: View) -> HTTPRouteHandler:
        async def handle(request: IdentityRequest) -> Page:
            visit = Visit(request, await request.context())
            try:
                query = request.query_fields()
                await set_destination(visit, query)
                visit.fields = await visit.site.form(request) if method == "POST" else query
                shown = await attempt(visit, view, retry) if retry else await view(visit)
            except Refusal as refusal:
                visit.refusal = refusal
                shown = visit.render("error.html")
            return keep_ticket(visit, shown)

        return route(path, http_method=method, status_code=200)(handle)

    return register


async def attempt(visit: Visit, view: View, retry: View) -> Page:
    try:
        return await view(visit)
    except Refusal as refusal:
        visit.refusal = refusal
        return await retry(visit)


def unbranded_error_page(request: Request[Any, Any, Any], error: Exception) -> Page:
    """For a fault, or a project that cannot be opened. The page has no form, so its site needs no secret."""
    assert isinstance(request, IdentityRequest)
    refusal = as_refusal(request, error)
    site = Site(request.app.state.contexts.process.config.project_url(request.project_id), b"", TEMPLATES)
    shown = site.render(request, "error.html", {"error": for_people(refusal)}, refusal.status)
    shown.headers.update(refusal.headers())
    return shown

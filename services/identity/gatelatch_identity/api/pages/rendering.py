from importlib.resources import files
from typing import Any

import jinja2
from litestar import MediaType, Request, Response, get
from litestar.connection import ASGIConnection
from litestar.handlers import BaseRouteHandler

from gatelatch_contracts.errors import Forbidden
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.projects.context import Context
from gatelatch_runtime.web import as_refusal

Page = Response[str]

_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader(__package__), autoescape=True, auto_reload=False)
_STYLE = (files(__package__) / "style.css").read_text("utf-8")
_POLICY = {"content-security-policy": "default-src 'none'; style-src 'self'; base-uri 'none'; frame-ancestors 'none'"}


def render(ctx: Context, template: str, status: int = 200, **values: object) -> Page:
    return _render(template, status, {"app_name": ctx.project.name, "base": ctx.store.issuer, **values})


def notice(ctx: Context, title: str, text: str) -> Page:
    return render(ctx, "notice.html", title=title, text=text)


def error_page(request: Request[Any, Any, Any], error: Exception) -> Page:
    assert isinstance(request, IdentityRequest)
    refusal = as_refusal(request, error)
    base = request.app.state.contexts.process.config.project_url(request.project_id)
    page = _render("notice.html", refusal.status, {"base": base, "title": "That did not work", "text": refusal.message})
    page.headers.update(refusal.headers())
    return page


def _render(template: str, status: int, values: dict[str, object]) -> Page:
    html = _TEMPLATES.get_template(template).render(values)
    return Response(html, status_code=status, media_type=MediaType.HTML, headers=dict(_POLICY))


async def refuse_other_sites(connection: ASGIConnection[Any, Any, Any, Any], _: BaseRouteHandler) -> None:
    """Another site's form could otherwise sign a visitor in to an account of its choosing."""
    if connection.scope.get("method") != "POST":
        return
    if sent_from := connection.headers.get("sec-fetch-site"):
        is_foreign = sent_from not in ("same-origin", "none")
    else:
        # Our own pages send no referrer, and so their origin is "null".
        origin, public_url = (
            connection.headers.get("origin", "null"),
            connection.app.state.contexts.process.config.public_url,
        )
        is_foreign = origin != "null" and not f"{public_url}/".startswith(f"{origin}/")
    if is_foreign:
        raise Forbidden("This form was sent from another site.")


async def form_fields(request: IdentityRequest, *names: str) -> list[str]:
    form = await request.fields()
    return [form.get(name, "") for name in names]


@get("/style.css")
async def stylesheet() -> Response[str]:
    return Response(_STYLE, media_type=MediaType.CSS, headers={"cache-control": "public, max-age=3600"})

from litestar import MediaType, Response, get
from litestar.handlers import HTTPRouteHandler
from litestar.response import Redirect

from gatelatch_gateway.reference.document import merged_document
from gatelatch_gateway.reference.page import render_page
from gatelatch_gateway.upstream import Upstream
from gatelatch_runtime.http.description.schemas import Json

_PAGE_POLICY = {"content-security-policy": "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"}


def reference_routes(upstream: Upstream, public_url: str) -> list[HTTPRouteHandler]:
    document: Json = {}
    page = ""

    async def load() -> None:
        nonlocal page
        if not page:
            document.update(await merged_document(upstream, public_url))
            page = render_page(document)

    @get("/openapi.json")
    async def openapi() -> Json:
        await load()
        return document

    @get("/docs")
    async def docs() -> Response[str]:
        await load()
        return Response(page, media_type=MediaType.HTML, headers=_PAGE_POLICY)

    @get("/")
    async def home() -> Redirect:
        return Redirect(f"{public_url}/docs")

    return [openapi, docs, home]

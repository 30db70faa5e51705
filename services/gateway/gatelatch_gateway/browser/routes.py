from pathlib import Path

import msgspec
from litestar import get
from litestar.handlers import HTTPRouteHandler

from gatelatch_contracts.errors import Unavailable
from gatelatch_runtime.config import Config
from gatelatch_runtime.http.pages.site import STYLESHEET, Asset, Page, html_page, templates_of

_CLIENT = Asset.of(__package__, "gatelatch.js")
_DECLARATIONS = Asset.of(__package__, "gatelatch.d.ts")
_DEMO_SCRIPT = Asset.of(__package__, "demo.js")


class _DemoProject(msgspec.Struct):
    """All that is read of dev.json, which holds secrets too."""

    client_key: str


def browser_routes(config: Config) -> list[HTTPRouteHandler]:
    routes = [_serving("/gatelatch.js", _CLIENT), _serving("/gatelatch.d.ts", _DECLARATIONS)]
    return routes + _demo_routes(config, config.dev_summary) if config.dev_summary else routes


def _serving(path: str, asset: Asset) -> HTTPRouteHandler:
    @get(path)
    async def serve() -> Page:
        return asset.response()

    return serve


def _demo_routes(config: Config, summary: Path) -> list[HTTPRouteHandler]:
    template = templates_of(__package__).get_template("demo.html")

    @get("/demo", sync_to_thread=True)
    def demo() -> Page:
        try:
            project = msgspec.json.decode(summary.read_bytes(), type=_DemoProject)
        except (OSError, msgspec.DecodeError):  # The gateway starts before the demo project is made.
            raise Unavailable from None
        html = template.render(
            client_key=project.client_key,
            script_version=_DEMO_SCRIPT.version,
            sends_mail=bool(config.smtp_urls),
            inbox=config.inbox,
        )
        return html_page(html)

    return [demo, _serving("/demo/demo.js", _DEMO_SCRIPT), _serving("/demo/style.css", STYLESHEET)]

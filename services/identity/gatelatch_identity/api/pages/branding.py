"""A project's name, logo and colour, and the files that the pages load."""

from urllib.parse import urlsplit

from litestar import get

from gatelatch_contracts.settings import Settings
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_runtime.http.pages.site import STYLESHEET, Asset, Page

SCRIPT = Asset.of(__package__, "passkeys.js")
# Above this luminance, black has more contrast than white. The better of the two always has 4.5:1.
_LIGHT = 0.179


def image_sources(settings: Settings) -> dict[str, str]:
    return {"img-src": f"'self' https://{urlsplit(settings.logo_url).netloc}"} if settings.logo_url else {}


def _luminance(color: str) -> float:
    """As WCAG 2 defines it."""
    channels = (byte / 255 for byte in bytes.fromhex(color[1:]))
    red, green, blue = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels)
    return float(0.2126 * red + 0.7152 * green + 0.0722 * blue)


@get("/theme.css")
async def theme(request: IdentityRequest) -> Page:
    color = (await request.context()).settings.brand_color
    if color is None:
        return Page("", media_type="text/css")
    on_accent = "#000" if _luminance(color) > _LIGHT else "#fff"
    return Asset(f":root {{ --accent: {color}; --on-accent: {on_accent}; }}\n", "text/css").response()


@get("/style.css")
async def stylesheet() -> Page:
    return STYLESHEET.response()


@get("/passkeys.js")
async def script() -> Page:
    return SCRIPT.response()


handlers = [theme, stylesheet, script]

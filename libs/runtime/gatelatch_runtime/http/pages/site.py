import hashlib
import hmac
import re
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from urllib.parse import urlsplit

import jinja2
from litestar import MediaType, Response

from gatelatch_contracts.errors import Forbidden
from gatelatch_runtime.http.app import ServiceRequest
from gatelatch_tokens.opaque import keyed_digest, new_token

Page = Response[str]

CSRF_FIELD = "csrf_token"
_CSRF_COOKIE = "gatelatch_csrf"
# No `form-action`: browsers apply it to the redirect after a form too, and a sign-in ends at the app.
_POLICY = {"default-src": "'none'", "base-uri": "'none'", "frame-ancestors": "'none'"} | dict.fromkeys(
    ("style-src", "script-src", "img-src", "connect-src"), "'self'"
)


@dataclass(frozen=True)
class Asset:
    text: str
    media_type: str

    @classmethod
    def of(cls, package: str, name: str) -> "Asset":
        media_type = {"css": "text/css", "js": "text/javascript", "ts": "text/plain"}[name.rpartition(".")[2]]
        return cls((files(package) / name).read_text("utf-8"), media_type)

    @property
    def version(self) -> str:
        """For the query of its URL, so that a browser never uses an earlier release's copy."""
        return hashlib.sha256(self.text.encode()).hexdigest()[:10]

    def response(self) -> Page:
        return Response(self.text, media_type=self.media_type, headers={"cache-control": "public, max-age=3600"})


STYLESHEET = Asset.of(__package__, "style.css")


def templates_of(package: str) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package), autoescape=True, auto_reload=False, trim_blocks=True, lstrip_blocks=True
    )
    environment.globals["style_version"] = STYLESHEET.version
    return environment


def html_page(html: str, status: int = 200, sources: Mapping[str, str] | None = None) -> Page:
    """`sources` replaces directives of the Content-Security-Policy."""
    policy = "; ".join(f"{name} {value}" for name, value in {**_POLICY, **(sources or {})}.items())
    headers = {"content-security-policy": policy, "x-frame-options": "DENY"}
    return Response(html, status_code=status, media_type=MediaType.HTML, headers=headers)


def redirect(url: str) -> Page:
    return Response("", status_code=303, media_type=MediaType.HTML, headers={"location": url})


@dataclass(frozen=True)
class Site:
    """The pages under one URL, which is also the scope of their cookies."""

    url: str
    secret: bytes
    templates: jinja2.Environment

    @property
    def path(self) -> str:
        return urlsplit(self.url).path

    def render(
        self,
        request: ServiceRequest,
        template: str,
        values: Mapping[str, object],
        status: int = 200,
        sources: Mapping[str, str] | None = None,
    ) -> Page:
        """The template also gets `base`, the site's path, and `csrf_token` for its forms."""
        known = self._browser_id(request)
        browser_id = known or new_token()
        html = self.templates.get_template(template).render(values, base=self.path, csrf_token=self._token(browser_id))
        page = html_page(html, status, sources)
        return page if known else self.set_cookie(page, _CSRF_COOKIE, browser_id)

    def set_cookie(self, page: Page, name: str, value: str, seconds: int | None = None) -> Page:
        is_secure = self.url.startswith("https:")
        page.set_cookie(name, value, seconds, path=self.path, secure=is_secure, httponly=True, samesite="lax")
        return page

    async def form(self, request: ServiceRequest) -> dict[str, str]:
        """The fields of a form that this site gave to this browser. Every POST goes through here."""
        if request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
            raise Forbidden("This form was sent from another site.")
        fields, browser_id = await request.fields(), self._browser_id(request)
        given = fields.pop(CSRF_FIELD, "").encode()
        if browser_id is None or not hmac.compare_digest(given, self._token(browser_id).encode()):
            raise Forbidden("This form has expired, or cookies are blocked. Open the page again.")
        return fields

    def _browser_id(self, request: ServiceRequest) -> str | None:
        cookie = request.cookies.get(_CSRF_COOKIE, "")
        return cookie if re.fullmatch("[A-Za-z0-9_-]{43}", cookie) else None

    def _token(self, browser_id: str) -> str:
        return keyed_digest(self.secret, "csrf", browser_id).hex()

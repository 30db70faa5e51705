"""One request for a hosted page, and the ways to answer it."""

from dataclasses import dataclass, field
from uuid import UUID

from gatelatch_contracts.errors import Refusal
from gatelatch_contracts.sign_in_methods import SignInMethod, is_enabled
from gatelatch_identity.api.pages.branding import SCRIPT, image_sources
from gatelatch_identity.api.pages.destination import Destination
from gatelatch_identity.api.pages.wording import for_people, offered_providers
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.passkeys.ceremony import relying_party
from gatelatch_identity.projects.context import Context
from gatelatch_identity.redirects.tickets import Ticket
from gatelatch_runtime.http.pages.site import Page, Site, redirect, templates_of

TEMPLATES = templates_of(__package__)
TEMPLATES.globals["script_version"] = SCRIPT.version


@dataclass
class Visit:
    request: IdentityRequest
    ctx: Context
    # The form of a POST, or the query of a GET.
    fields: dict[str, str] = field(default_factory=dict)
    destination: Destination = field(default_factory=Destination)
    # What the destination's ticket stands for, and the same if this request has redeemed it.
    ticket: Ticket | None = None
    redeemed_ticket: Ticket | None = None
    # Set when a form is shown again because it was refused.
    refusal: Refusal | None = None

    def __getitem__(self, name: str) -> str:
        return self.fields.get(name, "")

    @property
    def site(self) -> Site:
        return Site(self.ctx.store.issuer, self.ctx.store.digest_key, TEMPLATES)

    @property
    def app_session_id(self) -> UUID | None:
        """Set if an app has opened the account page."""
        return self.ticket.session_id if self.ticket and self.ticket.purpose == "account" else None

    @property
    def return_url(self) -> str:
        """The pages' URL for a mail or a provider. A browser that went to localhost has its cookies there."""
        own_origin = relying_party(self.ctx).own_origin
        return own_origin + self.site.path if self["origin"] == own_origin else self.site.url

    def render(self, template: str, **values: object) -> Page:
        settings, refusal = self.ctx.settings, self.refusal
        shared = {
            "app_name": self.ctx.project.name,
            "settings": settings,
            "on": {method.name.lower(): is_enabled(settings, method) for method in SignInMethod},
            "providers": offered_providers(self.ctx),
            "passkey_origin": relying_party(self.ctx).own_origin,
            "destination": self.destination,
            "query": self.destination.query,
            "account_url": self.site.path + self.destination.account_path(),
            "typed": self.fields if self.request.method == "POST" else {},
            "error": refusal and for_people(refusal),
            "error_field": refusal and refusal.details.get("field"),
        }
        status = refusal.status if refusal else 200
        page = self.site.render(self.request, template, shared | values, status, image_sources(settings))
        page.headers.update(refusal.headers() if refusal else {})
        return page

    def notice(self, title: str, text: str, link: str | None = None) -> Page:
        """`link` is the label of a link to the sign-in page."""
        return self.render("notice.html", title=title, text=text, link=link)

    def go(self, path: str) -> Page:
        return redirect(self.site.path + path)

    def go_sign_in(self, *, again: bool = False) -> Page:
        """`again` shows the form to a browser that is signed in."""
        query = self.destination.query
        return self.go(f"/sign-in{query}{'&' if query else '?'}again=1" if again else f"/sign-in{query}")

"""One request to the console: who is asking, about which project, and what they typed."""

from dataclasses import dataclass, field
from typing import Any, TypeVar
from urllib.parse import urlencode
from uuid import UUID

import msgspec

from gatelatch_contracts.errors import InvalidInput, Refusal
from gatelatch_contracts.messages import Call
from gatelatch_contracts.values import parse_uuid
from gatelatch_control.api.request import ControlRequest
from gatelatch_control.console.session import BrowserSession
from gatelatch_control.console.site import Console
from gatelatch_control.core import Control
from gatelatch_control.developers.accounts import Developer
from gatelatch_control.projects.permissions import check_may_change
from gatelatch_control.projects.registry import Project
from gatelatch_runtime.http.pages.site import Page, redirect

T = TypeVar("T")
PAGE_SIZE = 50

# A redirect names one of these, so that a link cannot put words of its own on a page.
_DONE = {
    "saved": "Your changes are saved.",
    "added": "The user has been added.",
    "invited": "The invitation is on its way.",
    "deleted": "It has been deleted.",
    "revoked": "The key has been revoked.",
    "replayed": "The delivery is queued again.",
    "tested": "The test message is queued. Refresh to see how it went.",
}


class Unconfirmed(Exception):
    """Carries the page that asks whether to go on."""

    def __init__(self, page: Page) -> None:
        self.page = page


@dataclass(frozen=True)
class Form:
    """A form on a page. `typed` is set if it was just sent and refused."""

    action: str
    typed: dict[str, str] | None
    wrong_field: str | None


@dataclass
class Visit:
    console: Console
    request: ControlRequest
    session: BrowserSession
    query: dict[str, str] = field(default_factory=dict)
    fields: dict[str, str] = field(default_factory=dict)
    signed_in: Developer | None = None
    opened: Project | None = None
    refusal: Refusal | None = None

    @property
    def control(self) -> Control:
        return self.request.control

    @property
    def developer(self) -> Developer:
        assert self.signed_in, "this page is open to anyone"
        return self.signed_in

    @property
    def project(self) -> Project:
        assert self.opened, "this page is outside any project"
        return self.opened

    @property
    def home(self) -> str:
        """What the paths given to `form` and `go` are under: the project, or else the console."""
        return self.console.site.path + (f"/projects/{self.opened.id}" if self.opened else "")

    @property
    def here(self) -> str:
        return self.console.site.path + self.request.scope["path"].removeprefix("/console")

    def typed(self, name: str) -> str:
        return self.fields.get(name, "")

    def part(self, name: str) -> str:
        return str(self.request.path_params[name])

    def id(self, name: str) -> UUID:
        return parse_uuid(self.part(name), name)

    async def ask(self, call: Call[T]) -> T:
        return await self.control.bus.call(call)

    async def change_settings(self, patch: dict[str, Any]) -> None:
        if patch:
            await check_may_change(self.control.projects, self.developer, self.project.id, None, patch)
            await self.control.projects.update(self.project.id, None, patch)

    def confirm(self, question: str, consequence: str, button: str, back: str, must_type: str = "") -> None:
        if "confirmed" not in self.fields or self.typed("confirmed").strip() != must_type:
            if "confirmed" in self.fields:
                self.refusal = InvalidInput("That is not the name. Nothing was deleted.", field="confirmed")
            values = {"question": question, "consequence": consequence, "button": button, "must_type": must_type}
            raise Unconfirmed(self.show("confirm", back=back, **values))

    def form(self, path: str) -> Form:
        action = self.home + path
        if self.refusal is None or action != self.here:
            return Form(action, None, None)
        return Form(action, self.fields, self.refusal.details.get("field"))

    def older(self, before: object) -> str:
        return f"?{urlencode({**self.query, 'before': before})}"

    def go(self, path: str, **query: str) -> Page:
        return redirect(self.home + path + (f"?{urlencode(query)}" if query else ""))

    def show(self, template: str, **values: object) -> Page:
        done = _DONE.get(self.query.get("done", ""))
        values = {"visit": self, "project": self.opened, "home": self.home, "done": done, **values}
        status = self.refusal.status if self.refusal else 200
        page = self.console.site.render(self.request, f"{template}.html", values, status, {"form-action": "'self'"})
        page.headers.update(self.refusal.headers() if self.refusal else {})
        return page


def checked(values: object, kind: type[T]) -> T:
    """Holds a form to the same constraints as the JSON body that it stands for."""
    try:
        return msgspec.convert(values, kind, strict=False)
    except msgspec.ValidationError as error:
        raise InvalidInput(f"{str(error).replace('`$.', '`')}.") from None

"""The way of every console request: CSRF token, session, project, handler. No handler can leave a step out."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Literal, TypeVar

from litestar import route
from litestar.handlers import HTTPRouteHandler

from gatelatch_contracts.errors import Refusal
from gatelatch_control.api.request import ControlRequest
from gatelatch_control.console.session import BrowserSession
from gatelatch_control.console.site import Console
from gatelatch_control.console.visit import Unconfirmed, Visit
from gatelatch_control.projects.permissions import own_project
from gatelatch_runtime.http.app import as_refusal
from gatelatch_runtime.http.pages.site import Page

Handler = Callable[[Visit], Awaitable[Page]]
HandlerT = TypeVar("HandlerT", bound=Handler)
IN_PROJECT = "/projects/{project_id}"


@dataclass(frozen=True)
class _Entry:
    method: Literal["GET", "POST"]
    path: str
    handler: Handler
    # Shown in its place after a refusal, with the reason and what was typed.
    form_page: Handler | None


class Pages:
    def __init__(self, prefix: str, *, open_to_anyone: bool = False) -> None:
        self._prefix = prefix
        self._open_to_anyone = open_to_anyone
        self._entries: list[_Entry] = []

    def get(self, path: str) -> Callable[[HandlerT], HandlerT]:
        return self._adding("GET", path, None)

    def post(self, path: str, form_page: Handler | None = None) -> Callable[[HandlerT], HandlerT]:
        return self._adding("POST", path, form_page)

    def handlers(self, console: Console) -> list[HTTPRouteHandler]:
        return [self._handler(console, entry) for entry in self._entries]

    def _adding(
        self, method: Literal["GET", "POST"], path: str, form_page: Handler | None
    ) -> Callable[[HandlerT], HandlerT]:
        def add(handler: HandlerT) -> HandlerT:
            self._entries.append(_Entry(method, self._prefix + path, handler, form_page))
            return handler

        return add

    def _handler(self, console: Console, entry: _Entry) -> HTTPRouteHandler:
        async def handle(request: ControlRequest) -> Page:
            visit = Visit(console, request, BrowserSession(request))
            try:
                page = await self._answer(visit, entry)
            except Exception as error:
                visit.refusal = as_refusal(request, error)
                page = visit.show("error")
            return visit.session.saved_in(console.site, page)

        return route(entry.path.replace("}", ":str}") or "/", http_method=entry.method)(handle)

    async def _answer(self, visit: Visit, entry: _Entry) -> Page:
        request = visit.request
        if entry.method == "POST":
            visit.fields = await visit.console.site.form(request)
        visit.query = {name: value for name, value in request.query_fields().items() if value.strip()}
        if not self._open_to_anyone:
            visit.signed_in = await visit.session.developer()
            if visit.signed_in is None:
                wants_page = entry.method == "GET" and entry.path.startswith(IN_PROJECT)
                return visit.go("/sign-in", **({"next": visit.here.removeprefix(visit.home)} if wants_page else {}))
            request.act_as(visit.developer.email)
            if entry.path.startswith(IN_PROJECT):
                visit.opened = await own_project(visit.control.projects, visit.developer, visit.id("project_id"))
        try:
            return await entry.handler(visit)
        except Unconfirmed as question:
            return question.page
        except Refusal as refusal:
            if entry.form_page is None:
                raise
            visit.refusal = refusal
            return await entry.form_page(visit)

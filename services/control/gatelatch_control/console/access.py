"""The pages that need no session."""

import re

from gatelatch_contracts.errors import SignUpClosed
from gatelatch_contracts.values import parse_email, parse_optional_name, parse_password
from gatelatch_control.console.routing import Pages
from gatelatch_control.console.site import SCRIPT
from gatelatch_control.console.visit import Visit
from gatelatch_runtime.http.pages.site import STYLESHEET, Page

pages = Pages("", open_to_anyone=True)


@pages.get("/style.css")
async def stylesheet(_: Visit) -> Page:
    return STYLESHEET.response()


@pages.get("/console.js")
async def script(_: Visit) -> Page:
    return SCRIPT.response()


@pages.get("/sign-in")
async def sign_in_page(visit: Visit) -> Page:
    if visit.refusal is None and await visit.session.developer():
        return visit.go(_next(visit))
    return visit.show("sign_in", signing_up=False, next=_next(visit))


@pages.post("/sign-in", sign_in_page)
async def sign_in(visit: Visit) -> Page:
    email, password = parse_email(visit.typed("email")), parse_password(visit.typed("password"))
    await visit.session.open(await visit.control.developers.log_in(email, password, visit.request.caller.ip))
    return visit.go(_next(visit))


@pages.get("/sign-up")
async def sign_up_page(visit: Visit) -> Page:
    if not visit.console.config.developer_signup:
        raise visit.refusal or SignUpClosed("Sign-up is closed. Ask the operator of this server for an account.")
    return visit.show("sign_in", signing_up=True)


@pages.post("/sign-up", sign_up_page)
async def sign_up(visit: Visit) -> Page:
    email, password = parse_email(visit.typed("email")), parse_password(visit.typed("password"))
    name = parse_optional_name(visit.typed("name"), "name")
    await visit.session.open(await visit.control.developers.sign_up(email, password, name, visit.request.caller.ip))
    return visit.go("/projects")


@pages.post("/sign-out")
async def sign_out(visit: Visit) -> Page:
    await visit.session.end()
    return visit.go("/sign-in")


def _next(visit: Visit) -> str:
    wanted = visit.typed("next") or visit.query.get("next", "")
    return wanted if re.fullmatch(r"/projects(/[A-Za-z0-9_-]+)+", wanted) else "/projects"

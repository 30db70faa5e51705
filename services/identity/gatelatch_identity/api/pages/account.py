from litestar import get, post

from gatelatch_identity.api.pages.cookie import browser_session, forget
from gatelatch_identity.api.pages.rendering import Page, notice, render
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.ending import end_session


def _signed_out(ctx: Context) -> Page:
    return notice(ctx, "You are signed out", "Go back to the app to sign in.")


@get("/account")
async def account_page(request: IdentityRequest) -> Page:
    ctx = await request.context()
    session = await browser_session(ctx, request)
    return render(ctx, "account.html", user=session.user) if session else _signed_out(ctx)


@post("/sign-out")
async def sign_out(request: IdentityRequest) -> Page:
    ctx = await request.context()
    if session := await browser_session(ctx, request):
        await end_session(ctx, session.id)
    return forget(ctx, _signed_out(ctx))


handlers = [account_page, sign_out]

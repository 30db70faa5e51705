from collections.abc import Awaitable, Callable

from gatelatch_contracts.errors import InsufficientAal, RecentSignInRequired
from gatelatch_identity.api.pages.cookies import account_session
from gatelatch_identity.api.pages.routing import View
from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.sessions.model import Session
from gatelatch_runtime.http.pages.site import Page

AccountView = Callable[[Visit, Session], Awaitable[Page]]


def signed_in(view: AccountView) -> View:
    """A browser with no session, or one that is too weak or too old for this, signs in and comes back."""

    async def guarded(visit: Visit) -> Page:
        visit.destination = visit.destination.for_account()
        session = await account_session(visit)
        if session is None:
            return visit.go_sign_in()
        try:
            return await view(visit, session)
        except (InsufficientAal, RecentSignInRequired):
            return visit.go_sign_in(again=True)

    return guarded

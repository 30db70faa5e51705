"""A developer's session in a browser: its two tokens, in one cookie that scripts cannot read."""

from contextlib import suppress

from gatelatch_contracts.errors import InvalidToken, Unauthorized
from gatelatch_control.api.request import ControlRequest
from gatelatch_control.developers.accounts import Developer, Proven
from gatelatch_control.developers.sessions import DeveloperSession
from gatelatch_runtime.http.pages.site import Page, Site

_COOKIE = "gatelatch_console"


class BrowserSession:
    def __init__(self, request: ControlRequest) -> None:
        self._sessions = request.control.sessions
        self._access_token, _, self._refresh_token = request.cookies.get(_COOKIE, "").partition("~")
        self._has_changed = False

    async def developer(self) -> Developer | None:
        with suppress(Unauthorized):
            return await self._sessions.authenticate(self._access_token)
        # The cookie stays if this fails, because another tab may just have renewed it.
        with suppress(InvalidToken):
            return self._store(await self._sessions.refresh(self._refresh_token))
        return None

    async def open(self, proven: Proven) -> None:
        await self.end()
        self._store(await self._sessions.open(proven))

    async def end(self) -> None:
        await self._sessions.log_out(self._refresh_token)
        self._access_token, self._refresh_token, self._has_changed = "", "", True

    def saved_in(self, site: Site, page: Page) -> Page:
        if not self._has_changed:
            return page
        if not self._refresh_token:
            return site.set_cookie(page, _COOKIE, "", 0)
        return site.set_cookie(page, _COOKIE, f"{self._access_token}~{self._refresh_token}")

    def _store(self, session: DeveloperSession) -> Developer:
        self._access_token, self._refresh_token, self._has_changed = session.access_token, session.refresh_token, True
        return session.developer

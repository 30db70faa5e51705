"""Keeping a usable session: refreshing it, and making a guest where there is none."""

import asyncio
from contextlib import suppress
from datetime import UTC, datetime

from gatelatch_client._errors import GatelatchError
from gatelatch_client._models import Session
from gatelatch_client._state import State
from gatelatch_client._transport import Transport, post
from gatelatch_client._turns import Turns


def _ends_session(refresh_error: GatelatchError) -> bool:
    """A wrong API key, a proxy's error page or a project that is turned off (403) says nothing about the session."""
    return refresh_error.status == 401 and refresh_error.code not in ("INVALID_API_KEY", "UNEXPECTED_REPLY")


class Renewal:
    """`current`, `valid` and `renew_once` take a turn when they need one. Call the other coroutines within a turn."""

    def __init__(self, transport: Transport, state: State, turns: Turns, auto_guest: bool) -> None:
        self._transport = transport
        self._state = state
        self._turns = turns
        self._auto_guest = auto_guest
        self._under_way: dict[str | None, asyncio.Task[Session]] = {}

    async def current(self) -> Session | None:
        async def read() -> Session | None:
            return self._state.session

        return self._state.session if self._state.loaded else await self._turns.run(read)

    async def valid(self) -> Session:
        session = await self.current()
        if session and not self._state.refresh_is_due:
            return session
        try:
            return await self.renew_once(session)
        except GatelatchError:
            # An early refresh that fails leaves a token that still works.
            if session and self._state.holds(session) and session.expires_at > datetime.now(UTC):
                return session
            raise

    async def renew_once(self, stale: Session | None) -> Session:
        """All who found the same token stale, or none at all, share one request and its outcome."""

        async def work() -> Session:
            try:
                await self._state.load()
                return await self._renew(stale)
            finally:
                del self._under_way[key]

        key = stale.session_token if stale else None
        if key not in self._under_way:
            self._under_way[key] = self._turns.start(work)
        return await asyncio.shield(self._under_way[key])

    async def fresh_if_alive(self) -> Session | None:
        """The session, refreshed if that is due. None if there is none, or the server has ended it."""
        if self._state.session and self._state.refresh_is_due:
            try:
                await self.rotate(self._state.session)
            except GatelatchError as error:
                if not _ends_session(error):
                    raise
        return self._state.session

    async def new_guest(self) -> Session:
        return await self._state.keep(await self._transport.obtain_session(post("/auth/anonymous")), "signed_in")

    async def rotate(self, session: Session) -> Session:
        """Refresh the held session. The result is always of the same user."""
        key = await self._state.saved_refresh_key()
        try:
            rotated = await self._exchange(session.refresh_token, key)
        except GatelatchError as error:
            if _ends_session(error):
                await self._state.load()
                if self._state.holds_refresh_token(session.refresh_token):
                    await self._state.drop_refused()
                elif self._state.holds_user(session.user.id):
                    return self._state.session_of(session.user.id)  # Another client of this storage won the race.
            raise
        # Another client of this storage may have gone further meanwhile, and its token must not be written over.
        with suppress(GatelatchError):
            await self._state.load()
        if self._state.holds_refresh_token(session.refresh_token):
            return await self._state.keep(rotated, "refreshed")
        return self._state.session_of(session.user.id)

    async def take_over(self, refresh_token: str) -> Session:
        """Spend a refresh token from elsewhere, and keep its session in place of the held one."""
        if self._state.session and self._state.holds_refresh_token(refresh_token):
            return await self.rotate(self._state.session)
        key = await self._state.saved_handover_key(refresh_token)
        return await self._state.keep_handed_over(await self._exchange(refresh_token, key))

    async def _renew(self, stale: Session | None) -> Session:
        if session := self._state.session:
            return await self.rotate(session) if self._state.holds(stale) or self._state.refresh_is_due else session
        # A call that began as some user never goes on as a new guest, and nor does a member whose session ended.
        if stale or self._state.session_ended or not self._auto_guest:
            raise self._state.not_signed_in()
        return await self.new_guest()

    async def _exchange(self, refresh_token: str, key: str) -> Session:
        request = post("/auth/refresh", refresh_token=refresh_token)
        return await self._transport.obtain_session(request._replace(idempotency_key=key))

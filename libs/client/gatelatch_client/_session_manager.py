"""When a session is made, refreshed and ended."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, TypeVar

from gatelatch_client._errors import GatelatchError
from gatelatch_client._mfa import pass_challenge
from gatelatch_client._models import MfaChallenge, Session, User
from gatelatch_client._state import State
from gatelatch_client._transport import Request, Transport, post

T = TypeVar("T")


def _ends_session(refresh_error: GatelatchError) -> bool:
    """A wrong API key, a proxy's error page or a project that is turned off (403) says nothing about the session."""
    return refresh_error.status == 401 and refresh_error.code not in ("INVALID_API_KEY", "UNEXPECTED_REPLY")


def _not_signed_in() -> GatelatchError:
    return GatelatchError("NOT_SIGNED_IN", "This call needs a session. Sign in first.")


class SessionManager:
    """Changes to the session take turns, each in a task that outlives a cancelled caller.

    The server spends a token or code whether or not anyone waits for its reply, so the reply must always be stored.
    """

    def __init__(self, transport: Transport, state: State, auto_guest: bool) -> None:
        self._transport = transport
        self._state = state
        self._auto_guest = auto_guest
        self._turn = asyncio.Lock()
        self._changes: set[asyncio.Task[Any]] = set()
        self._renewals: dict[str | None, asyncio.Task[Session]] = {}

    async def current(self) -> Session | None:
        async def read() -> Session | None:
            return self._state.session

        return self._state.session if self._state.loaded else await self._change(read)

    async def valid(self) -> Session:
        session = await self.current()
        if session and not self._state.refresh_is_due:
            return session
        try:
            return await self._renew_once(session)
        except GatelatchError:
            # An early refresh that fails leaves a token that still works.
            if session and session is self._state.session and session.expires_at > datetime.now(UTC):
                return session
            raise

    async def refresh(self) -> Session:
        if (session := await self.current()) is None:
            raise _not_signed_in()
        return await self._renew_once(session)

    async def call(self, request: Request, shape: type[T], user_in: Callable[[T], User] | None = None) -> T:
        """Send it as the current user. `user_in` finds that user in the reply, to update the stored copy."""
        session = await self.valid()
        try:
            reply = await self._transport.send(request, shape, session.session_token)
        except GatelatchError as error:
            if error.status != 401 or error.code not in ("INVALID_TOKEN", "INVALID_SESSION"):
                raise
            user_id, session = session.user.id, await self._renew_once(session)
            if session.user.id != user_id:
                raise  # Someone else signed in meanwhile, and the request was not meant for them.
            reply = await self._transport.send(request, shape, session.session_token)

        async def keep_user() -> None:
            if user_in and self._holds(session):
                await self._state.keep_user(user_in(reply))

        if user_in and user_in(reply) != session.user:
            await self._change(keep_user)
        return reply

    async def sign_in(self, request: Request) -> Session:
        async def work() -> Session:
            return await self._state.keep(await self._transport.obtain_session(request), "signed_in")

        return await self._change(work)

    async def finish_mfa(self, challenge: MfaChallenge, code: str) -> Session:
        async def work() -> Session:
            return await self._state.keep(await pass_challenge(self._transport, challenge, code), "signed_in")

        return await self._change(work)

    async def upgrade(self, request: Request, *, in_body: bool = False) -> Session:
        """A sign-in that shows the current session. The server ignores a stale one, and a guest would be lost."""

        async def work() -> Session:
            shown = await self._fresh_if_alive()
            token = shown.session_token if shown else None
            sent = post(request.path, **(request.body or {}), session_token=token) if in_body else request
            return await self._state.keep(await self._transport.obtain_session(sent, token), "signed_in")

        return await self._change(work)

    async def sign_in_as_guest(self) -> Session:
        async def work() -> Session:
            session = await self._fresh_if_alive()
            return session if session and session.user.is_anonymous else await self._new_guest()

        return await self._change(work)

    async def link(self, request: Request) -> Session:
        user_id = (await self.valid()).user.id

        async def work() -> Session:
            session = self._state.session
            if session is None or session.user.id != user_id:
                raise _not_signed_in()
            try:
                linked = await self._transport.obtain_session(request, session.session_token)
            except GatelatchError as error:
                if error.code != "INVALID_SESSION":  # Here INVALID_TOKEN is about Apple's or Google's token.
                    raise
                linked = await self._transport.obtain_session(request, (await self._rotate(session)).session_token)
            return await self._state.keep(linked, None)

        return await self._change(work)

    async def log_out(self) -> bool:
        async def work() -> bool:
            with suppress(GatelatchError):  # Logging out is how a damaged record is discarded.
                await self._state.load()
            session = self._state.session
            try:
                await self._state.forget()
            finally:
                revoked = session is None or await self._revoke(session)
            return revoked

        return await asyncio.shield(self._start(work))

    async def settle(self) -> None:
        while pending := (self._changes | self._state.listener_tasks) - {asyncio.current_task()}:
            await asyncio.wait(pending)

    async def _renew_once(self, stale: Session | None) -> Session:
        """All who found the same token stale, or none at all, share one request and its outcome."""

        async def work() -> Session:
            try:
                await self._state.load()
                return await self._renew(stale)
            finally:
                del self._renewals[key]

        key = stale.session_token if stale else None
        if key not in self._renewals:
            self._renewals[key] = self._start(work)
        return await asyncio.shield(self._renewals[key])

    async def _renew(self, stale: Session | None) -> Session:
        if session := self._state.session:
            return await self._rotate(session) if self._holds(stale) or self._state.refresh_is_due else session
        # A call that began as some user never goes on as a new guest.
        if stale or not self._auto_guest:
            raise _not_signed_in()
        return await self._new_guest()

    async def _fresh_if_alive(self) -> Session | None:
        if self._state.session and self._state.refresh_is_due:
            try:
                await self._rotate(self._state.session)
            except GatelatchError as error:
                if not _ends_session(error):
                    raise
        return self._state.session

    async def _new_guest(self) -> Session:
        return await self._state.keep(await self._transport.obtain_session(post("/auth/anonymous")), "signed_in")

    async def _rotate(self, session: Session) -> Session:
        try:
            rotated = await self._transport.obtain_session(post("/auth/refresh", refresh_token=session.refresh_token))
        except GatelatchError as error:
            if _ends_session(error):
                await self._state.load()  # Another client of this storage may have won a race for the token.
                if (winner := self._state.session) and winner.user.id == session.user.id and not self._holds(session):
                    return winner
                if self._holds(session):
                    await self._state.forget()
            raise
        return await self._state.keep(rotated, "refreshed")

    async def _revoke(self, session: Session) -> bool:
        try:
            await self._transport.send(post("/auth/logout", refresh_token=session.refresh_token), object)
        except GatelatchError:
            return False
        return True

    def _holds(self, session: Session | None) -> bool:
        held = self._state.session
        return held is not None and session is not None and held.session_token == session.session_token

    async def _change(self, work: Callable[[], Awaitable[T]]) -> T:
        async def load_and_work() -> T:
            await self._state.load()
            return await work()

        return await asyncio.shield(self._start(load_and_work))

    def _start(self, work: Callable[[], Awaitable[T]]) -> asyncio.Task[T]:
        async def in_turn() -> T:
            async with self._turn:
                return await work()

        task = asyncio.create_task(in_turn())
        self._changes.add(task)
        task.add_done_callback(self._changes.discard)
        return task

"""The ways in which a request uses or changes the session."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TypeVar

from gatelatch_client._errors import GatelatchError
from gatelatch_client._models import Session, User
from gatelatch_client._renewal import Renewal
from gatelatch_client._state import State
from gatelatch_client._transport import Request, Transport, post
from gatelatch_client._turns import Turns

T = TypeVar("T")
_BEARER_REFUSED = ("INVALID_TOKEN", "INVALID_SESSION")


class SessionManager:
    def __init__(self, transport: Transport, state: State, auto_guest: bool) -> None:
        self._transport = transport
        self._state = state
        self._turns = Turns(state)
        self._renewal = Renewal(transport, state, self._turns, auto_guest)
        self.current = self._renewal.current
        self.valid = self._renewal.valid
        self.settle = self._turns.settle

    async def required(self) -> Session:
        """The stored session, for a call that a new guest would be of no use to."""
        if (session := await self.current()) is None:
            raise self._state.not_signed_in()
        return session

    async def refresh(self) -> Session:
        return await self._renewal.renew_once(await self.required())

    async def take_over(self, refresh_token: str) -> Session:
        return await self._turns.run(lambda: self._renewal.take_over(refresh_token))

    async def call(self, request: Request, shape: type[T], user_in: Callable[[T], User] | None = None) -> T:
        """Send it as the current user. `user_in` finds that user in the reply, to update the stored copy."""
        session = await self.valid()
        try:
            reply = await self._transport.send(request, shape, session.session_token)
        except GatelatchError as error:
            if error.status != 401 or error.code not in _BEARER_REFUSED:
                raise
            user_id, session = session.user.id, await self._renewal.renew_once(session)
            if session.user.id != user_id:
                raise  # Someone else signed in meanwhile, and the request was not meant for them.
            reply = await self._transport.send(request, shape, session.session_token)

        async def keep_user() -> None:
            if user_in and self._state.holds(session):
                await self._state.keep_user(user_in(reply))

        if user_in and user_in(reply) != session.user:
            await self._turns.run(keep_user)
        return reply

    async def call_if_signed_in(self, request: Request, shape: type[T]) -> T:
        await self.required()
        return await self.call(request, shape)

    async def change_claims(self, request: Request, shape: type[T]) -> T:
        """Send a change to what the access token says of its user, and then get a token that says it."""

        async def send(bearer: str) -> T:
            await self._state.note_upgrade()
            reply = await self._transport.send(request, shape, bearer)
            # The change is made, so it must not look failed. A refresh that fails here is due at the next call.
            with suppress(GatelatchError):
                await self._state.make_refresh_due()
                await self._renewal.fresh_if_alive()
            return reply

        return await self._in_turn_as_user(send)

    async def show_session(self, request: Request, shape: type[T]) -> T:
        """Send it with the current session if there is one, and make no guest if there is not."""

        async def work() -> T:
            session = await self._renewal.fresh_if_alive()
            return await self._transport.send(request, shape, session.session_token if session else None)

        return await self._turns.run(work)

    async def begin_upgrade(self, request: Request, shape: type[T]) -> T:
        """Like `show_session`, for a request after which a guest can become a member in a browser."""

        async def work() -> T:
            try:
                return await self._transport.send(request, shape, await self._token_for_upgrade())
            except GatelatchError as error:
                if error.code not in _BEARER_REFUSED or self._state.session is None:
                    raise
                # A refresh gives a good token, or finds that the session has ended and must not bar a new sign-in.
                await self._state.make_refresh_due()
                return await self._transport.send(request, shape, await self._token_for_upgrade())

        return await self._turns.run(work)

    async def sign_in(self, request: Request, mfa_token: str | None = None) -> Session:
        async def work() -> Session:
            return await self._state.keep(await self._transport.obtain_session(request, mfa_token), "signed_in")

        return await self._turns.run(work)

    async def upgrade(self, request: Request, *, in_body: bool = False) -> Session:
        """A sign-in that shows the current session. The server ignores a stale one, and a guest would be lost."""

        async def work() -> Session:
            token = await self._token_for_upgrade()
            sent = post(request.path, **(request.body or {}), session_token=token) if in_body else request
            return await self._state.keep(await self._transport.obtain_session(sent, token), "signed_in")

        return await self._turns.run(work)

    async def sign_in_as_guest(self) -> Session:
        async def work() -> Session:
            session = await self._renewal.fresh_if_alive()
            return session if session and session.user.is_anonymous else await self._renewal.new_guest()

        return await self._turns.run(work)

    async def link(self, request: Request) -> Session:
        async def send(bearer: str) -> Session:
            await self._state.note_upgrade()
            return await self._state.keep(await self._transport.obtain_session(request, bearer), None)

        # Here INVALID_TOKEN is about Apple's or Google's token.
        return await self._in_turn_as_user(send, ("INVALID_SESSION",))

    async def step_up(self, request: Request) -> Session:
        async def send(bearer: str) -> Session:
            return await self._state.keep(await self._transport.obtain_session(request, bearer), "refreshed")

        return await self._in_turn_as_user(send)

    async def confirm_factor(self, request: Request, mfa_token: str | None) -> Session | None:
        """With an `mfa_token` it finishes a sign-in. Otherwise the server may replace the current session."""

        async def send(bearer: str) -> Session | None:
            session = await self._transport.obtain_optional_session(request, bearer)
            return session and await self._state.keep(session, "signed_in" if mfa_token else "refreshed")

        return await (self._turns.run(lambda: send(mfa_token)) if mfa_token else self._in_turn_as_user(send))

    async def delete_user(self, request: Request) -> None:
        async def send(bearer: str) -> None:
            await self._transport.send(request, object, bearer)
            await self._state.forget()

        await self.required()
        await self._in_turn_as_user(send)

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

        return await asyncio.shield(self._turns.start(work))

    async def _in_turn_as_user(
        self, send: Callable[[str], Awaitable[T]], bearer_refused: tuple[str, ...] = _BEARER_REFUSED
    ) -> T:
        """`send` gets the current user's token, and a refreshed one if the server refuses that."""
        user_id = (await self.valid()).user.id

        async def work() -> T:
            session = self._state.session_of(user_id)
            try:
                return await send(session.session_token)
            except GatelatchError as error:
                if error.code not in bearer_refused:
                    raise
                return await send((await self._renewal.rotate(session)).session_token)

        return await self._turns.run(work)

    async def _token_for_upgrade(self) -> str | None:
        session = await self._renewal.fresh_if_alive()
        await self._state.note_upgrade()
        return session.session_token if session else None

    async def _revoke(self, session: Session) -> bool:
        try:
            await self._transport.send(post("/auth/logout", refresh_token=session.refresh_token), object)
        except GatelatchError:
            return False
        return True

import re
from collections.abc import Callable, Mapping
from typing import Any, Self

from msgspec import UNSET, Struct, UnsetType

from gatelatch_client._errors import GatelatchError
from gatelatch_client._mfa import begin_challenge
from gatelatch_client._models import AuthEvent, Factor, Identifier, MfaChallenge, Session, User
from gatelatch_client._session_manager import SessionManager
from gatelatch_client._state import State
from gatelatch_client._storage import MemoryStorage, TokenStorage
from gatelatch_client._transport import Request, Transport, post

_E164 = re.compile(r"\+[1-9][0-9]{7,14}")


class _Unlinked(Struct):
    user: User


class _Identifiers(Struct):
    identifiers: list[Identifier]


def _e164(phone: str) -> str:
    if not _E164.fullmatch(phone):
        message = "`phone` must be + and 8 to 15 digits, with no spaces or dashes, like +14155550123."
        raise GatelatchError("INVALID_INPUT", message, details={"field": "phone"})
    return phone


class Client:
    """One user's connection to one project. Use it with `async with`, or call `close`."""

    def __init__(
        self,
        url: str,
        client_key: str,
        *,
        storage: TokenStorage | None = None,
        auto_guest: bool = True,
        headers: Mapping[str, str] | None = None,
        timeout: float = 30,
    ) -> None:
        self._transport = Transport(url, {**(headers or {}), "X-Api-Key": client_key.strip()}, timeout)
        self._state = State(MemoryStorage() if storage is None else storage)
        self._sessions = SessionManager(self._transport, self._state, auto_guest)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        """Wait for session changes and callbacks that are under way, then close the connections."""
        try:
            await self._sessions.settle()
        finally:
            await self._transport.close()

    def on_auth_state_change(self, callback: Callable[[AuthEvent, Session | None], object]) -> Callable[[], None]:
        """The callback may be plain or async. Returns a function that unsubscribes it."""
        return self._state.subscribe(callback)

    async def session(self) -> Session | None:
        """The stored session, without a request. Its token may have expired."""
        return await self._sessions.current()

    async def access_token(self) -> str:
        """A token that has not expired, to send to the app's own back end."""
        return (await self._sessions.valid()).session_token

    async def refresh(self) -> Session:
        """Rotate the tokens now. Other calls do so by themselves when it is due."""
        return await self._sessions.refresh()

    async def log_out(self) -> bool:
        """Forget the session in any case. False means that the server could not be told to end it."""
        return await self._sessions.log_out()

    async def sign_in_as_guest(self) -> Session:
        """The current guest if there is one, else a new one."""
        return await self._sessions.sign_in_as_guest()

    async def sign_up_with_email(self, email: str, password: str, *, display_name: str | None = None) -> Session:
        request = post("/auth/email/signup", email=email, password=password, display_name=display_name)
        return await self._sessions.upgrade(request)

    async def sign_in_with_email(self, email: str, password: str) -> Session:
        return await self._sessions.sign_in(post("/auth/email/login", email=email, password=password))

    async def request_magic_link(self, email: str) -> None:
        await self._transport.send(post("/auth/magic-link/request", email=email), object)

    async def verify_magic_link(self, token: str) -> Session:
        return await self._sessions.upgrade(post("/auth/magic-link/verify", token=token))

    async def request_email_code(self, email: str) -> None:
        await self._transport.send(post("/auth/email-otp/request", email=email), object)

    async def verify_email_code(self, email: str, code: str) -> Session:
        return await self._sessions.upgrade(post("/auth/email-otp/verify", email=email, code=code))

    async def request_sms_code(self, phone: str) -> None:
        await self._transport.send(post("/auth/sms-otp/request", phone=_e164(phone)), object)

    async def verify_sms_code(self, phone: str, code: str) -> Session:
        return await self._sessions.upgrade(post("/auth/sms-otp/verify", phone=_e164(phone), code=code))

    async def sign_in_with_apple(self, token: str, *, nonce: str | None = None) -> Session:
        request = post("/auth/social", provider="apple", token=token, nonce=nonce)
        return await self._sessions.upgrade(request, in_body=True)

    async def sign_in_with_google(self, token: str, *, nonce: str | None = None) -> Session:
        request = post("/auth/social", provider="google", token=token, nonce=nonce)
        return await self._sessions.upgrade(request, in_body=True)

    async def begin_mfa(self, mfa_token: str, factor: Factor) -> MfaChallenge:
        """Go on from MFA_REQUIRED, whose `details` have the token and the factors. Email and SMS send a code."""
        return await begin_challenge(self._transport, mfa_token, factor)

    async def finish_mfa(self, challenge: MfaChallenge, code: str) -> Session:
        """After a wrong code, the same challenge can be tried again."""
        return await self._sessions.finish_mfa(challenge, code)

    async def link_apple(self, token: str, *, nonce: str | None = None) -> Session:
        return await self._sessions.link(post("/auth/link", provider="apple", token=token, nonce=nonce))

    async def link_google(self, token: str, *, nonce: str | None = None) -> Session:
        return await self._sessions.link(post("/auth/link", provider="google", token=token, nonce=nonce))

    async def link_sms_code(self, phone: str, code: str) -> Session:
        return await self._sessions.link(post("/auth/link", provider="sms_otp", phone=_e164(phone), code=code))

    async def link_email_code(self, email: str, code: str) -> Session:
        return await self._sessions.link(post("/auth/link", provider="email_otp", email=email, code=code))

    async def link_email_password(self, email: str, password: str) -> Session:
        return await self._sessions.link(post("/auth/link", provider="email_password", email=email, password=password))

    async def unlink(self, provider: str) -> User:
        """`provider` is one that `identifiers` lists."""
        request = post("/auth/unlink", provider=provider)
        return (await self._sessions.call(request, _Unlinked, lambda reply: reply.user)).user

    async def identifiers(self) -> list[Identifier]:
        return (await self._sessions.call(Request("GET", "/auth/identifiers"), _Identifiers)).identifiers

    async def me(self) -> User:
        return await self._sessions.call(Request("GET", "/users/me"), User, lambda user: user)

    async def update_profile(
        self,
        *,
        display_name: str | UnsetType = UNSET,
        avatar_url: str | UnsetType | None = UNSET,
        timezone: str | UnsetType | None = UNSET,
        properties: dict[str, Any] | UnsetType = UNSET,
    ) -> User:
        """What is left out stays, and None clears. `properties` are merged into the user's."""
        given = {"display_name": display_name, "avatar_url": avatar_url, "timezone": timezone, "properties": properties}
        changes = {name: value for name, value in given.items() if value is not UNSET}
        return await self._sessions.call(Request("PATCH", "/users/me", changes), User, lambda user: user)

from collections.abc import Callable, Mapping
from ipaddress import ip_address
from typing import Self

from gatelatch_client._inputs import bearer_token
from gatelatch_client._methods.account import AccountMethods
from gatelatch_client._methods.linking import LinkingMethods
from gatelatch_client._methods.mfa import MfaMethods
from gatelatch_client._methods.passkeys import PasskeyMethods
from gatelatch_client._methods.passwords import PasswordMethods
from gatelatch_client._methods.redirects import RedirectMethods
from gatelatch_client._methods.sign_in import SignInMethods
from gatelatch_client._models import AuthEvent, Session
from gatelatch_client._session_manager import SessionManager
from gatelatch_client._state import State
from gatelatch_client._storage import MemoryStorage, TokenStorage
from gatelatch_client._transport import Transport


class Client(
    SignInMethods, RedirectMethods, LinkingMethods, AccountMethods, PasswordMethods, MfaMethods, PasskeyMethods
):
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
        client_ip: str | None = None,
    ) -> None:
        """A server that acts for a user gives the secret key as `client_key`, and the user's IP as `client_ip`."""
        own_headers = {"X-Api-Key": client_key.strip()}
        if client_ip is not None:
            own_headers["X-Gatelatch-Client-IP"] = str(ip_address(client_ip.strip()))
        self._transport = Transport(url, "/client", {**(headers or {}), **own_headers}, timeout)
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

    async def set_session(self, refresh_token: str) -> Session:
        """Go on with a session that began elsewhere. It spends the token, and a bad one changes nothing."""
        return await self._sessions.take_over(bearer_token(refresh_token.strip(), "refresh_token"))

    async def log_out(self) -> bool:
        """Forget the session in any case. False means that the server could not be told to end it."""
        return await self._sessions.log_out()

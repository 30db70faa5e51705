from msgspec import Struct

from gatelatch_client._inputs import e164
from gatelatch_client._methods.base import Methods
from gatelatch_client._models import Session
from gatelatch_client._transport import post


class _Nonce(Struct):
    nonce: str


class SignInMethods(Methods):
    async def sign_in_as_guest(self) -> Session:
        """The current guest if there is one, else a new one."""
        return await self._sessions.sign_in_as_guest()

    async def sign_up_with_email(self, email: str, password: str, *, display_name: str | None = None) -> Session:
        request = post("/auth/email/signup", email=email, password=password, display_name=display_name)
        return await self._sessions.upgrade(request)

    async def sign_in_with_email(self, email: str, password: str) -> Session:
        return await self._sessions.sign_in(post("/auth/email/login", email=email, password=password))

    async def request_magic_link(self, email: str, *, redirect_to: str | None = None) -> None:
        await self._transport.send(post("/auth/magic-link/request", email=email, redirect_to=redirect_to), object)

    async def verify_magic_link(self, token: str, *, password: str | None = None) -> Session:
        """With its `password`, an account whose address was not verified keeps that password."""
        return await self._sessions.upgrade(post("/auth/magic-link/verify", token=token, password=password))

    async def request_email_code(self, email: str) -> None:
        await self._transport.send(post("/auth/email-otp/request", email=email), object)

    async def verify_email_code(self, email: str, code: str, *, password: str | None = None) -> Session:
        """`password` is as for `verify_magic_link`."""
        return await self._sessions.upgrade(post("/auth/email-otp/verify", email=email, code=code, password=password))

    async def request_sms_code(self, phone: str) -> None:
        await self._transport.send(post("/auth/sms-otp/request", phone=e164(phone)), object)

    async def verify_sms_code(self, phone: str, code: str) -> Session:
        return await self._sessions.upgrade(post("/auth/sms-otp/verify", phone=e164(phone), code=code))

    async def create_nonce(self) -> str:
        """For Apple or Google, so that their token works only once."""
        return (await self._transport.send(post("/auth/nonce"), _Nonce)).nonce

    async def sign_in_with_apple(
        self, token: str, *, nonce: str | None = None, authorization_code: str | None = None
    ) -> Session:
        """With `authorization_code`, the server can revoke Apple's tokens when the user is deleted."""
        request = post(
            "/auth/social", provider="apple", token=token, nonce=nonce, authorization_code=authorization_code
        )
        return await self._sessions.upgrade(request, in_body=True)

    async def sign_in_with_google(self, token: str, *, nonce: str | None = None) -> Session:
        request = post("/auth/social", provider="google", token=token, nonce=nonce)
        return await self._sessions.upgrade(request, in_body=True)

from msgspec import Struct

from gatelatch_client._inputs import e164
from gatelatch_client._methods.base import Methods
from gatelatch_client._models import Identifier, Session, User, UserReply
from gatelatch_client._transport import get, post


class _Identifiers(Struct):
    identifiers: list[Identifier]


class LinkingMethods(Methods):
    async def link_apple(
        self, token: str, *, nonce: str | None = None, authorization_code: str | None = None
    ) -> Session:
        return await self._link("apple", token=token, nonce=nonce, authorization_code=authorization_code)

    async def link_google(self, token: str, *, nonce: str | None = None) -> Session:
        return await self._link("google", token=token, nonce=nonce)

    async def link_sms_code(self, phone: str, code: str) -> Session:
        return await self._link("sms_otp", phone=e164(phone), code=code)

    async def link_email_code(self, email: str, code: str) -> Session:
        return await self._link("email_otp", email=email, code=code)

    async def link_email_password(self, email: str, password: str) -> Session:
        return await self._link("email_password", email=email, password=password)

    async def unlink(self, provider: str) -> User:
        """`provider` is one that `identifiers` lists."""
        request = post("/auth/unlink", provider=provider)
        return (await self._sessions.call(request, UserReply, lambda reply: reply.user)).user

    async def identifiers(self) -> list[Identifier]:
        return (await self._sessions.call(get("/auth/identifiers"), _Identifiers)).identifiers

    async def _link(self, provider: str, **proof: str | None) -> Session:
        return await self._sessions.link(post("/auth/link", provider=provider, **proof))

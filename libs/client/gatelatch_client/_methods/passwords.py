from collections.abc import Sequence

from msgspec import Struct

from gatelatch_client._methods.base import Methods
from gatelatch_client._models import Session, WayIn
from gatelatch_client._transport import post


class _Reset(Struct):
    ways_in: list[WayIn]


class PasswordMethods(Methods):
    async def change_password(self, current_password: str, new_password: str) -> None:
        """This session stays, and the user's others end."""
        request = post("/auth/password/change", current_password=current_password, new_password=new_password)
        await self._sessions.call_if_signed_in(request, object)

    async def request_password_reset(self, email: str, *, redirect_to: str | None = None) -> None:
        """Mail a link, whose token is for `reset_password`."""
        await self._transport.send(post("/auth/password/reset/request", email=email, redirect_to=redirect_to), object)

    async def reset_password(
        self, token: str, new_password: str, *, remove: Sequence[str] | None = None
    ) -> list[WayIn]:
        """Returns the account's ways in, less those whose ids are in `remove`. It signs no one in or out here."""
        request = post("/auth/password/reset/confirm", token=token, new_password=new_password, remove=remove)
        return (await self._sessions.show_session(request, _Reset)).ways_in

    async def request_password_reset_code(self, email: str) -> None:
        await self._transport.send(post("/auth/email-otp/request", email=email, intent="reset_password"), object)

    async def reset_password_with_code(
        self, email: str, code: str, new_password: str, *, remove: Sequence[str] | None = None
    ) -> Session:
        """Set the password and sign in."""
        request = post("/auth/password/reset/verify", email=email, code=code, new_password=new_password, remove=remove)
        return await self._sessions.upgrade(request)

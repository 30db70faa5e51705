from typing import Any
from uuid import UUID

from msgspec import UNSET, Struct, UnsetType

from gatelatch_client._inputs import e164, plain_segment, uuid_segment
from gatelatch_client._methods.base import Methods
from gatelatch_client._models import ActiveSession, Consent, Session, User, UserReply
from gatelatch_client._transport import Request, delete, get, post


class _Sessions(Struct):
    sessions: list[ActiveSession]


class _Consents(Struct):
    consents: list[Consent]


class AccountMethods(Methods):
    async def me(self) -> User:
        return await self._sessions.call(get("/users/me"), User, lambda user: user)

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

    async def delete_account(self) -> None:
        """Delete the user for good, and forget the session."""
        await self._sessions.delete_user(delete("/users/me"))

    async def request_email_change(self, email: str) -> None:
        """Mail a code to the new address."""
        await self._sessions.call_if_signed_in(post("/auth/email/change/request", email=email), object)

    async def confirm_email_change(self, email: str, code: str) -> User:
        request = post("/auth/email/change/confirm", email=email, code=code)
        return (await self._sessions.change_claims(request, UserReply)).user

    async def request_phone_change(self, phone: str) -> None:
        """Text a code to the new number."""
        await self._sessions.call_if_signed_in(post("/auth/phone/change/request", phone=e164(phone)), object)

    async def confirm_phone_change(self, phone: str, code: str) -> User:
        request = post("/auth/phone/change/confirm", phone=e164(phone), code=code)
        return (await self._sessions.change_claims(request, UserReply)).user

    async def resend_verification(self) -> None:
        await self._sessions.call_if_signed_in(post("/auth/email/verification/resend"), object)

    async def step_up(
        self,
        *,
        password: str | None = None,
        code: str | None = None,
        email: str | None = None,
        phone: str | None = None,
    ) -> Session:
        """Show the password, or a sign-in code with its address or number, or nothing to go on to the second factor."""
        request = post("/auth/step-up", password=password, code=code, email=email, phone=phone and e164(phone))
        return await self._sessions.step_up(request)

    async def active_sessions(self) -> list[ActiveSession]:
        """Where the user is signed in."""
        return (await self._sessions.call_if_signed_in(get("/auth/sessions"), _Sessions)).sessions

    async def end_session(self, session_id: str | UUID) -> None:
        await self._sessions.call_if_signed_in(
            delete(f"/auth/sessions/{uuid_segment(session_id, 'session_id')}"), object
        )

    async def end_other_sessions(self) -> None:
        await self._sessions.call_if_signed_in(delete("/auth/sessions"), object)

    async def consents(self) -> list[Consent]:
        """The OAuth clients that the user has let in."""
        return (await self._sessions.call_if_signed_in(get("/auth/consents"), _Consents)).consents

    async def withdraw_consent(self, client_id: str) -> None:
        await self._sessions.call_if_signed_in(
            delete(f"/auth/consents/{plain_segment(client_id, 'client_id')}"), object
        )

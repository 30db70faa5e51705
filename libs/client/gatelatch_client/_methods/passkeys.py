from typing import Any
from uuid import UUID

from msgspec import Struct

from gatelatch_client._inputs import uuid_segment
from gatelatch_client._methods.base import Methods
from gatelatch_client._models import Passkey, Session
from gatelatch_client._transport import Request, delete, get, post


class _Passkeys(Struct):
    passkeys: list[Passkey]


def _path(passkey_id: str | UUID) -> str:
    return f"/auth/passkeys/{uuid_segment(passkey_id, 'passkey_id')}"


class PasskeyMethods(Methods):
    """Options and credentials are the JSON forms of WebAuthn, on their way to and from an authenticator."""

    async def passkey_registration_options(self) -> dict[str, Any]:
        return await self._sessions.call(post("/auth/passkeys/register/options"), dict[str, Any])

    async def register_passkey(self, credential: dict[str, Any], *, name: str | None = None) -> Passkey:
        """A guest becomes a member under the same id."""
        request = post("/auth/passkeys/register", credential=credential, name=name)
        return await self._sessions.change_claims(request, Passkey)

    async def passkey_sign_in_options(self) -> dict[str, Any]:
        return await self._transport.send(post("/auth/passkeys/login/options"), dict[str, Any])

    async def sign_in_with_passkey(self, credential: dict[str, Any]) -> Session:
        return await self._sessions.sign_in(post("/auth/passkeys/login", credential=credential))

    async def passkeys(self) -> list[Passkey]:
        return (await self._sessions.call(get("/auth/passkeys"), _Passkeys)).passkeys

    async def rename_passkey(self, passkey_id: str | UUID, name: str) -> Passkey:
        return await self._sessions.call(Request("PATCH", _path(passkey_id), {"name": name}), Passkey)

    async def remove_passkey(self, passkey_id: str | UUID) -> None:
        await self._sessions.call(delete(_path(passkey_id)), object)

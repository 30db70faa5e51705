"""Managing one project with its secret key."""

import re
from collections.abc import AsyncIterator, Mapping, Sequence
from datetime import datetime
from typing import Any, Literal, Self, Unpack
from uuid import UUID

from gatelatch_client._admin_models import ApiKey, AuditEntry, ManagedUser, OAuthClient, Project, UserFields, Webhook
from gatelatch_client._inputs import plain_segment, uuid_segment
from gatelatch_client._models import ActiveSession
from gatelatch_client._transport import Request, Transport, delete, get, post

_SECRET_KEY = re.compile(r"gl_sk_([0-9a-f]{32})_[0-9a-f]+")
_LARGEST_PAGE = 200


def _user_path(user_id: str | UUID) -> str:
    return f"/users/{uuid_segment(user_id, 'user_id')}"


class AdminClient:
    """For a server only, since the key opens the whole project. Use it with `async with`, or call `close`."""

    def __init__(
        self, url: str, secret_key: str, *, headers: Mapping[str, str] | None = None, timeout: float = 30
    ) -> None:
        if not (key := _SECRET_KEY.fullmatch(secret_key.strip())):
            raise ValueError("`secret_key` must be a project's whole secret key, which begins with gl_sk_")
        prefix = f"/admin/projects/{UUID(key[1])}"
        self._transport = Transport(url, prefix, {**(headers or {}), "X-Api-Key": key[0]}, timeout)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._transport.close()

    async def search_users(
        self, text: str = "", *, before: str | UUID | None = None, limit: int = 50
    ) -> list[ManagedUser]:
        """One page, newest first. For the next, give the last user's id as `before`."""
        return await self._transport.send(get("/users", q=text, before=before, limit=limit), list[ManagedUser])

    async def iter_users(self, text: str = "") -> AsyncIterator[ManagedUser]:
        """Every user that `search_users` finds, through all of its pages."""
        before = None
        while page := await self.search_users(text, before=before, limit=_LARGEST_PAGE):
            for user in page:
                yield user
            before = page[-1].id

    async def create_user(self, **fields: Unpack[UserFields]) -> ManagedUser:
        return await self._transport.send(Request("POST", "/users", fields), ManagedUser)

    async def invite_user(self, **fields: Unpack[UserFields]) -> ManagedUser:
        """Make a user and mail a link to `email`. Repeat it to mail again."""
        return await self._transport.send(Request("POST", "/users/invite", fields), ManagedUser)

    async def get_user(self, user_id: str | UUID) -> ManagedUser:
        return await self._transport.send(get(_user_path(user_id)), ManagedUser)

    async def update_user(self, user_id: str | UUID, **fields: Unpack[UserFields]) -> ManagedUser:
        """What is left out stays, and None clears. A new password ends every session."""
        return await self._transport.send(Request("PATCH", _user_path(user_id), fields), ManagedUser)

    async def ban_user(self, user_id: str | UUID, *, seconds: int | None = None) -> ManagedUser:
        """Without `seconds`, until `unban_user`."""
        return await self._transport.send(post(f"{_user_path(user_id)}/ban", seconds=seconds), ManagedUser)

    async def unban_user(self, user_id: str | UUID) -> ManagedUser:
        return await self._transport.send(post(f"{_user_path(user_id)}/unban"), ManagedUser)

    async def user_sessions(self, user_id: str | UUID) -> list[ActiveSession]:
        return await self._transport.send(get(f"{_user_path(user_id)}/sessions"), list[ActiveSession])

    async def end_user_sessions(self, user_id: str | UUID) -> ManagedUser:
        return await self._transport.send(delete(f"{_user_path(user_id)}/sessions"), ManagedUser)

    async def reset_user_mfa(self, user_id: str | UUID) -> ManagedUser:
        """Remove the user's second factors and backup codes, and end every session."""
        return await self._transport.send(delete(f"{_user_path(user_id)}/factors"), ManagedUser)

    async def delete_user(self, user_id: str | UUID) -> None:
        await self._transport.send(delete(_user_path(user_id)), object)

    async def project(self) -> Project:
        return await self._transport.send(get(""), Project)

    async def update_project(self, *, name: str | None = None, settings: Mapping[str, Any] | None = None) -> Project:
        """`settings` are merged into the project's, and None there restores a default."""
        return await self._transport.send(
            Request("PATCH", "", {"name": name, "settings": {**(settings or {})}}), Project
        )

    async def audit_trail(
        self,
        *,
        user_id: str | UUID | None = None,
        action: str | None = None,
        ip: str | None = None,
        since: datetime | None = None,
        until: datetime | None = None,
        before: int | None = None,
        limit: int = 50,
    ) -> list[AuditEntry]:
        """One page, newest first. For the next, give the last entry's id as `before`. A time with no zone is UTC."""
        request = get(
            "/audit", user_id=user_id, action=action, ip=ip, since=since, until=until, before=before, limit=limit
        )
        return await self._transport.send(request, list[AuditEntry])

    async def api_keys(self) -> list[ApiKey]:
        return await self._transport.send(get("/keys"), list[ApiKey])

    async def create_api_key(self, kind: Literal["client", "secret"], *, name: str | None = None) -> ApiKey:
        return await self._transport.send(post("/keys", kind=kind, name=name), ApiKey)

    async def revoke_api_key(self, key_id: str | UUID) -> None:
        await self._transport.send(delete(f"/keys/{uuid_segment(key_id, 'key_id')}"), object)

    async def webhooks(self) -> list[Webhook]:
        return await self._transport.send(get("/webhooks"), list[Webhook])

    async def create_webhook(self, url: str, *, events: Sequence[str] | None = None) -> Webhook:
        """Without `events`, it gets them all."""
        return await self._transport.send(post("/webhooks", url=url, events=events), Webhook)

    async def delete_webhook(self, webhook_id: str | UUID) -> None:
        await self._transport.send(delete(f"/webhooks/{uuid_segment(webhook_id, 'webhook_id')}"), object)

    async def oauth_clients(self) -> list[OAuthClient]:
        return await self._transport.send(get("/oauth-clients"), list[OAuthClient])

    async def create_oauth_client(
        self,
        name: str,
        *,
        redirect_uris: Sequence[str] = (),
        grant_types: Sequence[str] | None = None,
        scopes: Sequence[str] | None = None,
        public: bool = False,
    ) -> OAuthClient:
        request = post(
            "/oauth-clients",
            name=name,
            redirect_uris=redirect_uris,
            grant_types=grant_types,
            scopes=scopes,
            public=public,
        )
        return await self._transport.send(request, OAuthClient)

    async def delete_oauth_client(self, client_id: str) -> None:
        await self._transport.send(delete(f"/oauth-clients/{plain_segment(client_id, 'client_id')}"), object)

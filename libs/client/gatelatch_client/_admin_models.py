"""What the admin client takes and returns."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, TypedDict

from msgspec import Struct


class UserFields(TypedDict, total=False):
    """What an admin can set. None clears a field."""

    email: str | None
    email_verified: bool
    phone: str | None
    password: str | None
    username: str | None
    external_id: str | None
    display_name: str
    given_name: str | None
    surname: str | None
    avatar_url: str | None
    timezone: str | None
    roles: Sequence[str]
    properties: dict[str, Any]


class LinkedAccount(Struct, frozen=True, kw_only=True):
    provider: str
    subject: str
    email: str | None


class ManagedUser(Struct, frozen=True, kw_only=True):
    """A user as an admin sees one."""

    id: str
    external_id: str | None
    anonymous_id: str
    is_anonymous: bool
    email: str | None
    email_verified: bool
    phone: str | None
    username: str | None
    display_name: str
    given_name: str | None
    surname: str | None
    contact_phone: str | None
    avatar_url: str | None
    timezone: str | None
    roles: list[str]
    properties: dict[str, Any]
    has_password: bool
    identities: list[LinkedAccount]
    factors: list[str]
    passkeys: int
    banned: bool
    banned_until: datetime | None
    created_at: datetime
    updated_at: datetime
    last_seen_at: datetime


class Project(Struct, frozen=True, kw_only=True):
    id: str
    name: str
    settings: dict[str, Any]
    created_at: datetime


class AuditEntry(Struct, frozen=True, kw_only=True):
    id: int
    at: datetime
    action: str
    actor: str
    user_id: str | None
    ip: str
    user_agent: str
    details: dict[str, Any]


class ApiKey(Struct, frozen=True, kw_only=True):
    """A secret `key` is whole only in the reply that made it."""

    id: str
    kind: str
    name: str | None
    key: str
    created_at: datetime

    def __repr__(self) -> str:
        return f"<ApiKey {self.id} ({self.kind})>"


class Webhook(Struct, frozen=True, kw_only=True):
    """`secret` is set only in the reply that made it."""

    id: str
    url: str
    events: list[str]
    created_at: datetime
    secret: str | None = None

    def __repr__(self) -> str:
        return f"<Webhook {self.id}>"


class OAuthClient(Struct, frozen=True, kw_only=True):
    """`client_secret` is set only in the reply that made it, and never for a public client."""

    client_id: str
    name: str
    redirect_uris: list[str]
    grant_types: list[str]
    scopes: list[str]
    public: bool
    created_at: datetime
    client_secret: str | None = None

    def __repr__(self) -> str:
        return f"<OAuthClient {self.client_id} ({self.name})>"

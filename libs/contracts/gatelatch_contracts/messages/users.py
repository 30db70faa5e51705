"""Calls that manage a project's users, and read its audit trail."""

from datetime import UTC, datetime
from typing import Annotated, Any
from uuid import UUID

from msgspec import UNSET, Meta, Struct, UnsetType

from gatelatch_contracts.messages import Call, Job, ReplyT

# The `banned_until` of a ban with no end.
FOR_EVER = datetime(9999, 1, 1, tzinfo=UTC)

Role = Annotated[str, Meta(pattern=r"^[\w.:/-]{1,64}\Z")]
Roles = Annotated[list[Role], Meta(max_length=50)]


class LinkedAccount(Struct, frozen=True):
    provider: str
    subject: str
    email: str | None


class ManagedUser(Struct, frozen=True):
    """A user as the project's own systems see one, under /admin and in webhooks."""

    id: UUID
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


class UserSession(Struct, frozen=True):
    """A live session of a user."""

    id: UUID
    user_agent: str
    ip_address: str
    created_at: datetime
    last_active_at: datetime
    current: bool


class UserEdit(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    email: str | UnsetType | None = UNSET
    email_verified: bool | UnsetType = UNSET
    phone: str | UnsetType | None = UNSET
    password: str | UnsetType | None = UNSET
    username: str | UnsetType | None = UNSET
    external_id: str | UnsetType | None = UNSET
    display_name: str | UnsetType = UNSET
    given_name: str | UnsetType | None = UNSET
    surname: str | UnsetType | None = UNSET
    avatar_url: str | UnsetType | None = UNSET
    timezone: str | UnsetType | None = UNSET
    roles: Roles | UnsetType = UNSET
    properties: dict[str, Any] = {}


class AuditEntry(Struct, frozen=True):
    """One entry of the audit trail."""

    id: int
    at: datetime
    action: str
    actor: str
    user_id: UUID | None
    ip: str
    user_agent: str
    details: dict[str, Any]


class _ProjectCall(Call[ReplyT], frozen=True):
    service = "identity"
    timeout_seconds = 10.0
    project_id: UUID


class SearchUsers(_ProjectCall[list[ManagedUser]], frozen=True):
    wire_name = "SearchUsers"
    text: str
    before: UUID | None
    limit: int


class CreateUser(_ProjectCall[ManagedUser], frozen=True):
    wire_name = "CreateUser"
    fields: UserEdit


class InviteUser(_ProjectCall[ManagedUser], frozen=True):
    wire_name = "InviteUser"
    fields: UserEdit


class GetUser(_ProjectCall[ManagedUser], frozen=True):
    wire_name = "GetUser"
    user_id: UUID


class EditUser(_ProjectCall[ManagedUser], frozen=True):
    wire_name = "EditUser"
    user_id: UUID
    fields: UserEdit


class BanUser(_ProjectCall[ManagedUser], frozen=True):
    wire_name = "BanUser"
    user_id: UUID
    # None is for good.
    seconds: int | None


class UnbanUser(_ProjectCall[ManagedUser], frozen=True):
    wire_name = "UnbanUser"
    user_id: UUID


class ListUserSessions(_ProjectCall[list[UserSession]], frozen=True):
    wire_name = "ListUserSessions"
    user_id: UUID


class EndUserSessions(_ProjectCall[ManagedUser], frozen=True):
    wire_name = "EndUserSessions"
    user_id: UUID


class ResetUserMfa(_ProjectCall[ManagedUser], frozen=True):
    wire_name = "ResetUserMfa"
    user_id: UUID


class DeleteUser(_ProjectCall[None], frozen=True):
    wire_name = "DeleteUser"
    user_id: UUID


class SearchAudit(_ProjectCall[list[AuditEntry]], frozen=True):
    wire_name = "SearchAudit"
    user_id: UUID | None = None
    action: str | None = None
    ip: str | None = None
    since: datetime | None = None
    until: datetime | None = None
    before: int | None = None
    limit: int = 50


class RecordAdminAction(Job, frozen=True):
    """A change that control made to a project, for that project's audit trail."""

    wire_name = "RecordAdminAction"
    queue = "audit"
    id: UUID
    project_id: UUID
    action: str
    details: dict[str, Any]

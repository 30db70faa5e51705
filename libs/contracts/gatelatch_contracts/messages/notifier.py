from datetime import UTC, datetime
from enum import StrEnum
from typing import ClassVar, Literal
from uuid import UUID

from msgspec import Struct, field

from gatelatch_contracts.messages import Call, Job

Channel = Literal["email", "sms", "webhook"]


class Template(StrEnum):
    MAGIC_LINK = "magic_link"
    EMAIL_CODE = "email_code"
    SMS_CODE = "sms_code"
    VERIFY_EMAIL = "verify_email"
    PASSWORD_REMOVED = "password_removed"
    RESET_PASSWORD = "reset_password"
    MFA_CODE = "mfa_code"
    INVITE_CODE = "invite_code"
    INVITE_LINK = "invite_link"
    CHANGE_CODE = "change_code"
    UNDO_EMAIL_CHANGE = "undo_email_change"
    PASSWORD_CHANGED = "password_changed"
    ADDRESS_CHANGED = "address_changed"
    FACTORS_CHANGED = "factors_changed"
    LINKED_ACCOUNTS_CHANGED = "linked_accounts_changed"
    VERIFY_NEW_EMAIL = "verify_new_email"
    LINK_CODE = "link_code"
    ADDRESS_RELEASED = "address_released"
    MFA_LOCKED = "mfa_locked"
    SMS_ACCOUNT_CHANGED = "sms_account_changed"
    SMS_UNDO_PHONE_CHANGE = "sms_undo_phone_change"


class Send(Job, frozen=True):
    channel: ClassVar[Channel]
    id: UUID
    project_id: UUID
    to: str
    template: Template
    values: dict[str, str]
    # The Accept-Language header of the request that caused the message.
    language: str
    expires_at: datetime
    requested_at: datetime = field(default_factory=lambda: datetime.now(UTC))


class SendEmail(Send, frozen=True):
    wire_name = "SendEmail"
    queue = channel = "email"


class SendSms(Send, frozen=True):
    wire_name = "SendSms"
    queue = channel = "sms"


class InboxMessage(Struct, frozen=True):
    """A mail or a text that went to the local inbox."""

    id: UUID
    channel: Channel
    to: str
    subject: str | None
    text: str
    html: str | None
    created_at: datetime


class ReadInbox(Call[list[InboxMessage]], frozen=True):
    wire_name = "ReadInbox"
    service = "notifier"
    project_id: UUID
    to: str | None

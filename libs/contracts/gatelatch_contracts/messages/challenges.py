from datetime import datetime
from enum import StrEnum
from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.api import Api
from gatelatch_contracts.limits import DAY
from gatelatch_contracts.messages import Call, Job
from gatelatch_contracts.messages.notifier import SendSms, Template
from gatelatch_contracts.values import Code, Email

UNDO_SECONDS = 7 * DAY


class Purpose(StrEnum):
    """A link or code works only for the purpose that it was made for."""

    SIGN_IN = "sign_in"
    VERIFY_EMAIL = "verify_email"
    RESET_PASSWORD = "reset_password"
    UNDO_EMAIL_CHANGE = "undo_email_change"
    UNDO_PHONE_CHANGE = "undo_phone_change"
    INVITE = "invite"
    CHANGE_EMAIL = "change_email"
    CHANGE_PHONE = "change_phone"
    CHANGE_PASSWORD = "change_password"
    CHANGE_USERNAME = "change_username"
    MFA_ENROLMENT = "mfa_enrolment"
    MFA = "mfa"


class MailLink(Job, frozen=True):
    """Send a link to the hosted page of its purpose. The link that undoes a change of number goes to that number."""

    wire_name = "MailLink"
    queue = "links"
    id: UUID
    project_id: UUID
    purpose: Purpose
    template: Template
    email: str
    # None where the address has no account. Nothing is mailed then, but the request has cost the same.
    user_id: UUID | None
    language: str
    # The user has proven the address, so what strangers send to its variants does not hold this mail back.
    is_proven: bool = False
    # The app's own page, in place of the hosted one.
    redirect_to: str | None = None


class TextNotice(Job, frozen=True):
    """Text a notice to a user's own number, within the project's limits on texts."""

    wire_name = "TextNotice"
    queue = "links"
    project_id: UUID
    text: SendSms


class ProvenLink(Struct, frozen=True):
    email: str
    user_id: UUID | None
    # Release 0.1.0 does not say.
    issued_at: datetime | None = None


class InspectLink(Call[ProvenLink], frozen=True):
    """Check a link and leave it unspent."""

    wire_name = "InspectLink"
    service = "challenges"
    project_id: UUID
    purpose: Purpose
    token: str


class RedeemLink(Call[ProvenLink], frozen=True):
    """Spend a link. Repeating the call with the same attempt id gives the same answer."""

    wire_name = "RedeemLink"
    service = "challenges"
    project_id: UUID
    attempt_id: UUID
    purpose: Purpose
    token: str


class SendCode(Call[int], frozen=True):
    """Send a code that works only for this user. The answer is its life in seconds."""

    wire_name = "SendCode"
    service = "challenges"
    project_id: UUID
    api: Api
    purpose: Purpose
    address: str
    user_id: UUID
    language: str


class SendSignInLink(Call[None], frozen=True):
    """For the hosted pages, whose links come back to them whatever base the project has set."""

    wire_name = "SendSignInLink"
    service = "challenges"
    project_id: UUID
    email: Email
    pages_url: str
    language: str


class SendSignInCode(Call[None], frozen=True):
    """For the hosted pages. The address is an email address or a phone number."""

    wire_name = "SendSignInCode"
    service = "challenges"
    project_id: UUID
    address: str
    language: str
    # The code is for adding the address to an account, and its mail says so.
    is_for_link: bool = False


class RedeemCode(Call[datetime | None], frozen=True):
    """Spend a code, or count a wrong guess. Repeating the call with the same attempt id does neither twice."""

    wire_name = "RedeemCode"
    service = "challenges"
    project_id: UUID
    attempt_id: UUID
    purpose: Purpose
    address: str
    code: Code
    user_id: UUID | None = None
    # The answer is then when the code was issued. Release 0.1.0 does not ask, and can read no answer but None.
    wants_issue_time: bool = False


class UndoRedeem(Call[None], frozen=True):
    """Give back what an attempt spent, because the request was then refused for another reason."""

    wire_name = "Restore"
    service = "challenges"
    attempt_id: UUID

from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from typing import Literal
from uuid import UUID

from gatelatch_identity.users.records import User

Aal = Literal["aal1", "aal2"]
DEFAULT_AUDIENCE = "default"


class Amr(StrEnum):
    """Authentication method references: the values of the `amr` claim."""

    ANONYMOUS = "anonymous"
    PASSWORD = "password"
    MAGIC_LINK = "magic_link"
    EMAIL_CODE = "email_otp"
    # A change's code, for an account that someone else may have made with this address.
    UNVERIFIED_EMAIL_CODE = "unverified_email_otp"
    SMS_CODE = "otp"
    OAUTH = "oauth"
    PASSKEY = "passkey"
    TOTP = "totp"
    EMAIL_FACTOR = "email"
    SMS_FACTOR = "sms"
    BACKUP_CODE = "backup_code"


@dataclass(slots=True)
class Session:
    id: UUID
    aal: Aal
    amr: list[str]
    user: User
    audience: str | None = None
    # When the user last showed a credential. Neither a refresh nor a link moves it.
    signed_in_at: datetime = field(default_factory=lambda: datetime.now(UTC))


@dataclass(slots=True)
class SignedIn:
    """A session with tokens that were just made for it."""

    session: Session
    access_token: str
    refresh_token: str
    issued_at: int
    expires_at: int

    @property
    def user(self) -> User:
        return self.session.user

"""What calls return. Unknown fields are ignored, because replies may gain some."""

from datetime import datetime
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

AuthEvent = Literal["signed_in", "refreshed", "signed_out"]
Factor = Literal["totp", "email", "sms", "backup"]
# A token goes into a header, so it is printable ASCII.
Token = Annotated[str, Meta(pattern=r"\A[!-~]+\Z")]
Moment = Annotated[datetime, Meta(tz=True)]


class User(Struct, frozen=True, kw_only=True):
    id: str
    anonymous_id: str
    is_anonymous: bool
    display_name: str
    email: str | None = None
    email_verified: bool = False
    phone: str | None = None
    phone_verified: bool = False
    avatar_url: str | None = None
    timezone: str | None = None
    properties: dict[str, Any] = {}
    first_seen_at: datetime
    last_seen_at: datetime


class UserReply(Struct):
    user: User


class Session(Struct, frozen=True, kw_only=True):
    session_token: Token
    refresh_token: Token
    expires_at: Moment
    user: User
    password_removed: bool = False

    def __repr__(self) -> str:
        """Without the tokens, since sessions end up in logs."""
        return f"<Session of user {self.user.id} until {self.expires_at.isoformat()}>"


class MfaChallenge(Struct, frozen=True, kw_only=True):
    """A sign-in that waits for a code of this factor."""

    mfa_token: Token
    factor: Factor
    id: str | None = None

    def __repr__(self) -> str:
        return f"<MfaChallenge by {self.factor}>"


class Identifier(Struct, frozen=True, kw_only=True):
    provider: str
    verified: bool
    identifier_masked: str | None = None


class ActiveSession(Struct, frozen=True, kw_only=True):
    """One of the places where a user is signed in."""

    id: str
    user_agent: str
    ip_address: str
    created_at: datetime
    last_active_at: datetime
    current: bool


class Consent(Struct, frozen=True, kw_only=True):
    client_id: str
    client_name: str
    scopes: list[str]
    created_at: datetime


class WayIn(Struct, frozen=True, kw_only=True):
    """Something that opens an account."""

    id: str
    description: str
    since: datetime


class TotpEnrollment(Struct, frozen=True, kw_only=True):
    factor_id: str
    secret: str
    uri: str
    # A PNG in a data URL, unless the URI is too long for one.
    qr_code: str | None

    def __repr__(self) -> str:
        return f"<TotpEnrollment {self.factor_id}>"


class MfaFactor(Struct, frozen=True, kw_only=True):
    """The address and the number are masked."""

    id: str
    method: str
    label: str
    email: str | None = None
    phone: str | None = None


class MfaStatus(Struct, frozen=True, kw_only=True):
    factors: list[MfaFactor]
    backup_codes_remaining: int


class Passkey(Struct, frozen=True, kw_only=True):
    id: str
    name: str
    backed_up: bool
    created_at: datetime
    last_used_at: datetime | None = None


class Redirect(Struct, frozen=True, kw_only=True):
    """Send the browser to `url`, and keep `code_verifier` secret until it comes back."""

    url: str
    code_verifier: str

    def __repr__(self) -> str:
        return "<Redirect>"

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


class Session(Struct, frozen=True, kw_only=True):
    session_token: Token
    refresh_token: Token
    expires_at: Moment
    user: User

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

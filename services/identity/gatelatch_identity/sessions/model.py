from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal
from uuid import UUID

from gatelatch_identity.users.records import User

Aal = Literal["aal1", "aal2"]
DEFAULT_AUDIENCE = "default"


@dataclass(slots=True)
class Session:
    id: UUID
    aal: Aal
    amr: list[str]
    user: User
    audience: str | None = None
    # When the user last showed a credential. Neither a refresh nor a link moves it.
    signed_in_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    # The id of the passkey or social account that opened it.
    credential: str | None = None
    active_at: datetime = field(default_factory=lambda: datetime.now(UTC))


@dataclass(slots=True)
class SignedIn:
    """A session with tokens that were just made for it."""

    session: Session
    access_token: str
    refresh_token: str
    issued_at: int
    expires_at: int
    # The sign-in proved the address, and so dropped a password that was set before anyone had.
    password_removed: bool = False

    @property
    def user(self) -> User:
        return self.session.user

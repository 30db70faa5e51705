from datetime import datetime
from uuid import UUID

from msgspec import Struct, field

from gatelatch_identity.sessions.model import SignedIn
from gatelatch_identity.users.records import User


class RestUser(Struct, omit_defaults=True):
    """A user. `email` is empty if they have none."""

    id: UUID
    # Empty and not null for a user without one: some clients insist on a string.
    email: str
    email_verified: bool = field(name="emailVerified")
    is_anonymous: bool
    created_at: datetime = field(name="createdAt")
    updated_at: datetime = field(name="updatedAt")
    phone: str | None = None
    linked_at: datetime | None = None


class RestSession(Struct, rename="camel", omit_defaults=True):
    """A session's tokens, and its user. `token` is the access token."""

    token: str
    refresh_token: str
    user: RestUser
    password_removed: bool = field(default=False, name="password_removed")


# No handler makes one for a sign-in: `issue_session` raises `MfaRequired`, which renders as this.
class MfaPending(Struct, omit_defaults=True):
    """The sign-in needs a second factor, with `mfa_token` as the bearer.

    Attributes:
        mfa_enrollment_required: The user must first enrol a factor.
    """

    mfa_pending: bool
    mfa_token: str
    mfa_enrollment_required: bool = False


class Credentials(Struct):
    email: str
    password: str


class MailedToken(Struct):
    token: str
    # The account's own, to show that it is the sender's.
    password: str | None = None


def rest_user(user: User) -> RestUser:
    return RestUser(
        user.id,
        user.email or "",
        user.email_verified,
        user.is_anonymous,
        user.created_at,
        user.updated_at,
        user.phone,
        user.linked_at,
    )


def rest_session(signed_in: SignedIn) -> RestSession:
    user = rest_user(signed_in.user)
    return RestSession(signed_in.access_token, signed_in.refresh_token, user, signed_in.password_removed)

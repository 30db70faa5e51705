from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from msgspec import Struct

from gatelatch_identity.sessions.model import SignedIn
from gatelatch_identity.users.records import User
from gatelatch_runtime.http.app import Data


class AuthProvider(Struct):
    provider: str
    provider_id: str


class AppUser(Struct):
    """A user, who may be a guest.

    Attributes:
        id: It stays the same when a guest becomes a member.
        external_id: The id in the system that the user was imported from, or one that an admin set.
        is_anonymous: Whether the user is a guest.
        properties: The app's own data about the user.
    """

    id: UUID
    external_id: str | None
    anonymous_id: str
    is_anonymous: bool
    email: str | None
    email_verified: bool
    phone: str | None
    phone_verified: bool
    display_name: str
    avatar_url: str | None
    timezone: str | None
    auth_providers: list[AuthProvider]
    properties: dict[str, Any]
    first_seen_at: datetime
    last_seen_at: datetime
    created_at: datetime
    updated_at: datetime


class AuthSession(Struct, omit_defaults=True):
    """A session's tokens, and its user.

    Attributes:
        session_token: The access token, to send as the bearer.
        refresh_token: Works once, at `/client/auth/refresh`.
        expires_at: When `session_token` expires.
        password_removed: Proving the address removed a password that was set before the proof.
    """

    session_token: str
    refresh_token: str
    expires_at: datetime
    anonymous_id: str
    user: AppUser
    password_removed: bool = False


class PhoneCode(Struct):
    phone: str
    code: str


class ChangedUser(Struct):
    """The user after the change."""

    user: AppUser


def app_user(user: User) -> AppUser:
    ids = [("email", user.email), ("phone", user.phone), *(identity[:2] for identity in user.identities)]
    return AppUser(
        id=user.id,
        external_id=user.external_id,
        anonymous_id=user.anonymous_id,
        is_anonymous=user.is_anonymous,
        email=user.email,
        email_verified=user.email_verified,
        phone=user.phone,
        phone_verified=user.phone is not None,
        display_name=user.display_name,
        avatar_url=user.avatar_url,
        timezone=user.timezone,
        auth_providers=[AuthProvider(provider, provider_id) for provider, provider_id in ids if provider_id],
        properties=user.properties,
        first_seen_at=user.created_at,
        last_seen_at=user.last_seen_at,
        created_at=user.created_at,
        updated_at=user.updated_at,
    )


def session_reply(signed_in: SignedIn) -> Data[AuthSession]:
    user, expires_at = signed_in.user, datetime.fromtimestamp(signed_in.expires_at, UTC)
    return Data(
        AuthSession(
            signed_in.access_token,
            signed_in.refresh_token,
            expires_at,
            user.anonymous_id,
            app_user(user),
            signed_in.password_removed,
        )
    )

from typing import Any
from uuid import UUID

from msgspec import UNSET, Struct, UnsetType, field

from gatelatch_contracts.values import parse_audience, parse_name, parse_optional_name, parse_phone, parse_web_url
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.model import DEFAULT_AUDIENCE, SignedIn
from gatelatch_identity.users.records import Changes, User
from gatelatch_runtime.http.app import Data


class ProfileFields(Struct, kw_only=True):
    display_name: str | UnsetType | None = UNSET
    name: str | UnsetType | None = UNSET
    surname: str | UnsetType | None = UNSET
    phone_number: str | UnsetType | None = UNSET
    photo_url: str | UnsetType | None = UNSET
    metadata: dict[str, Any] | None = None

    def changes(self) -> Changes:
        changes = Changes()
        if self.display_name is not UNSET:
            changes["display_name"] = parse_name(self.display_name or "", "display_name")
        if self.name is not UNSET:
            changes["given_name"] = parse_optional_name(self.name, "name")
        if self.surname is not UNSET:
            changes["surname"] = parse_optional_name(self.surname, "surname")
        if self.phone_number is not UNSET:
            changes["contact_phone"] = parse_phone(self.phone_number, "phone_number") if self.phone_number else None
        if self.photo_url is not UNSET:
            changes["avatar_url"] = parse_web_url(self.photo_url, "photo_url") if self.photo_url else None
        return changes

    def for_new_user(self) -> Changes:
        changes = self.changes()
        changes["display_name"] = parse_name(self.display_name or "", "display_name")
        if self.metadata:
            changes["properties"] = self.metadata
        return changes


class Profile(Struct):
    """A user's profile."""

    userkey: UUID = field(name="_userkey")
    # One SDK reads the id under this name.
    user_key: UUID
    email: str | None
    email_verified: bool
    display_name: str
    name: str | None
    surname: str | None
    photo_url: str | None
    phone_number: str | None
    username: str | None
    metadata: dict[str, Any]
    aud: str
    roles: list[str]
    auth_types: list[str]


class TokenInfo(Struct):
    ttl: int
    exp: int
    iat: int
    aud: str
    userkey: UUID = field(name="_userkey")
    project_id: UUID


class OpSession(Struct, omit_defaults=True):
    """A session's tokens, and its user's profile. `id_token` is the access token."""

    id_token: str
    refresh_token: str | None
    token_type: str
    aud: str
    token_info: TokenInfo
    user_profile: Profile
    password_removed: bool = False
    # The address that the account moves to once it is confirmed.
    pending_email: str | None = None


async def context_for(request: IdentityRequest, aud: str | None) -> Context:
    ctx = await request.context()
    ctx.visitor.audience = parse_audience(aud) if aud else None
    return ctx


def profile_of(user: User, audience: str | None) -> Profile:
    own = [name for name, address in (("email", user.email), ("phone", user.phone)) if address]
    return Profile(
        userkey=user.id,
        user_key=user.id,
        email=user.email,
        email_verified=user.email_verified,
        display_name=user.display_name,
        name=user.given_name,
        surname=user.surname,
        photo_url=user.avatar_url,
        phone_number=user.contact_phone or user.phone,
        username=user.username,
        metadata=user.properties,
        aud=audience or DEFAULT_AUDIENCE,
        roles=user.roles,
        auth_types=[*own, *dict.fromkeys(provider for provider, *_ in user.identities)],
    )


def op_session(ctx: Context, signed_in: SignedIn) -> Data[OpSession]:
    profile, issued_at, expires_at = (
        profile_of(signed_in.user, signed_in.session.audience),
        signed_in.issued_at,
        signed_in.expires_at,
    )
    info = TokenInfo(expires_at - issued_at, expires_at, issued_at, profile.aud, profile.userkey, ctx.project.id)
    tokens = signed_in.access_token, signed_in.refresh_token or None
    changes = signed_in.password_removed, signed_in.user.pending_email
    return Data(OpSession(*tokens, "bearer", profile.aud, info, profile, *changes))

from typing import Any

from litestar import Router, delete, get, patch
from msgspec import UNSET, Struct, UnsetType

from gatelatch_contracts.values import parse_name, parse_timezone, parse_web_url
from gatelatch_identity.api.client.shapes import AppUser, app_user
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.deletion import delete_own_account
from gatelatch_identity.lifecycle.profile import update_profile
from gatelatch_identity.sessions.current import changing_own_user
from gatelatch_identity.users.records import Changes
from gatelatch_runtime.http.app import Data, Success


class ProfileUpdate(Struct, forbid_unknown_fields=True):
    display_name: str | UnsetType = UNSET
    avatar_url: str | UnsetType | None = UNSET
    timezone: str | UnsetType | None = UNSET
    properties: dict[str, Any] = {}


@get("/me")
async def me(request: IdentityRequest) -> Data[AppUser]:
    """The user whose session token is the bearer."""
    _, session = await request.signed_in()
    return Data(app_user(session.user))


@patch("/me")
async def update_me(request: IdentityRequest, data: ProfileUpdate) -> Data[AppUser]:
    """Change the profile. `properties` are merged, and null removes one."""
    ctx, session = await request.signed_in()
    changes: Changes = {}
    if data.display_name is not UNSET:
        changes["display_name"] = parse_name(data.display_name, "display_name")
    if data.avatar_url is not UNSET:
        changes["avatar_url"] = parse_web_url(data.avatar_url, "avatar_url") if data.avatar_url else None
    if data.timezone is not UNSET:
        changes["timezone"] = parse_timezone(data.timezone) if data.timezone else None
    async with changing_own_user(ctx, session) as (tx, user):
        return Data(app_user(await update_profile(ctx, tx, user, changes, data.properties)))


@delete("/me", status_code=200)
async def delete_me(request: IdentityRequest) -> Data[Success]:
    """Delete the account for good. A user with a second factor must have passed it."""
    await delete_own_account(*await request.signed_in())
    return Data(Success(True))


router = Router("/users", route_handlers=[me, update_me, delete_me])

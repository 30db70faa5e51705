from typing import Literal

from litestar import post
from msgspec import Struct

from gatelatch_contracts.values import parse_code, parse_email, parse_password, parse_username
from gatelatch_identity.account_changes.by_code import AccountChange, change_account, change_password_by_code
from gatelatch_identity.api.op.shapes import OpSession, ProfileFields, context_for, op_session
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.lifecycle.profile import update_profile
from gatelatch_identity.lifecycle.recovery import RemovableIds
from gatelatch_identity.sessions.access_tokens import as_presented, is_op_token
from gatelatch_identity.sessions.current import authenticate, changing_own_user, session_if_signed_in
from gatelatch_identity.sessions.refreshing import check_refreshable, refresh_session
from gatelatch_runtime.http.app import Data
from gatelatch_runtime.http.description.marks import Case


class ProfileData(ProfileFields, forbid_unknown_fields=True):
    pass


class OpProfileUpdate(Struct):
    data: ProfileData
    id_token: str | None = None
    refresh_token: str | None = None


class OpAccountUpdate(Struct):
    cases = (
        Case("new_email", intent="change_email"),
        Case("new_password", intent="change_password"),
        Case("new_username", intent="change_username"),
    )

    email: str
    otp: str
    intent: Literal["change_email", "change_password", "change_username"]
    new_email: str = ""
    new_password: str = ""
    new_username: str = ""
    remove: RemovableIds = []
    aud: str | None = None


@post("/update_profile", status_code=200)
async def update_own_profile(request: IdentityRequest, data: OpProfileUpdate) -> Data[OpSession]:
    """Change the profile. `metadata` is merged. The reply has new tokens if `refresh_token` came with the request."""
    ctx, id_token = await request.context(), data.id_token or request.bearer or ""
    session = await authenticate(ctx, id_token)
    async with changing_own_user(ctx, session) as (tx, user):
        if data.refresh_token:
            await check_refreshable(ctx, tx, session, data.refresh_token)
        session.user = await update_profile(ctx, tx, user, data.data.changes(), data.data.metadata or {})
    if data.refresh_token:
        return op_session(ctx, await refresh_session(ctx, data.refresh_token))
    # An access token alone must not earn a later one.
    return op_session(ctx, as_presented(ctx, session, id_token))


@post("/update_account", status_code=200)
async def update_account(request: IdentityRequest, data: OpAccountUpdate) -> Data[OpSession]:
    """Change the address, password or username with a code of that intent."""
    ctx, email, code = await context_for(request, data.aud), parse_email(data.email), parse_code(data.otp, "otp")
    session = await session_if_signed_in(ctx, request.bearer)
    if data.intent == "change_password":
        password = parse_password(data.new_password, "new_password")
        # This API's clients store the reply's tokens. A client of another API goes on with those that it has.
        replaces = session is not None and is_op_token(request.bearer or "")
        changed = await change_password_by_code(
            ctx, email, code, password, data.remove, session, replaces_session=replaces
        )
        return op_session(ctx, changed)
    is_email = data.intent == "change_email"
    value = parse_email(data.new_email, "new_email") if is_email else parse_username(data.new_username, "new_username")
    return op_session(ctx, await change_account(ctx, email, code, AccountChange(data.intent, value), session))


handlers = [update_own_profile, update_account]

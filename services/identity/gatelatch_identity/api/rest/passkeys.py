from litestar import Router, delete, get, patch, post
from litestar.params import FromPath

from gatelatch_contracts.values import parse_name, parse_optional_name, parse_uuid
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.api.rest.shapes import MfaPending, RestSession, rest_session
from gatelatch_identity.api.shapes import NewPasskey, PasskeyAnswer, PasskeyName
from gatelatch_identity.passkeys.listing import Passkey, passkeys_of, remove_passkey, rename_passkey
from gatelatch_identity.passkeys.options import PasskeyCreationOptions, PasskeyRequestOptions
from gatelatch_identity.passkeys.registration import register_passkey, registration_options
from gatelatch_identity.passkeys.sign_in import sign_in_options, sign_in_with_passkey


@post("/register/options", status_code=200)
async def begin_registration(request: IdentityRequest) -> PasskeyCreationOptions:
    """Options for `navigator.credentials.create`. It needs a recent sign-in."""
    return await registration_options(*await request.signed_in())


@post("/register")
async def register(request: IdentityRequest, data: NewPasskey) -> Passkey:
    """Add the passkey that the browser made. A guest keeps their id."""
    return await register_passkey(*await request.signed_in(), data.credential, parse_optional_name(data.name, "name"))


@post("/login/options", status_code=200)
async def begin_login(request: IdentityRequest) -> PasskeyRequestOptions:
    """Options for `navigator.credentials.get`."""
    return await sign_in_options(await request.context())


@post("/login", status_code=200)
async def login(request: IdentityRequest, data: PasskeyAnswer) -> RestSession | MfaPending:
    """Sign in with a passkey. One that verified its user gives aal2."""
    return rest_session(await sign_in_with_passkey(await request.context(), data.credential))


@get("/")
async def list_passkeys(request: IdentityRequest) -> list[Passkey]:
    """The user's passkeys."""
    ctx, session = await request.signed_in()
    return await passkeys_of(ctx, session.user)


@patch("/{passkey_id:str}")
async def rename(request: IdentityRequest, passkey_id: FromPath[str], data: PasskeyName) -> Passkey:
    """Rename a passkey."""
    return await rename_passkey(*await request.signed_in(), parse_uuid(passkey_id, "id"), parse_name(data.name, "name"))


@delete("/{passkey_id:str}")
async def remove(request: IdentityRequest, passkey_id: FromPath[str]) -> None:
    """Remove a passkey, unless it is the user's last way to sign in."""
    await remove_passkey(*await request.signed_in(), parse_uuid(passkey_id, "id"))


router = Router(
    "/passkeys", route_handlers=[begin_registration, register, begin_login, login, list_passkeys, rename, remove]
)

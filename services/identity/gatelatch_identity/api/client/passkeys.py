from litestar import Router, delete, get, patch, post
from litestar.params import FromPath
from msgspec import Struct

from gatelatch_contracts.values import parse_name, parse_optional_name, parse_uuid
from gatelatch_identity.api.client.shapes import AuthSession, session_reply
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.api.shapes import NewPasskey, PasskeyAnswer, PasskeyName
from gatelatch_identity.passkeys.listing import Passkey, passkeys_of, remove_passkey, rename_passkey
from gatelatch_identity.passkeys.options import PasskeyCreationOptions, PasskeyRequestOptions
from gatelatch_identity.passkeys.registration import register_passkey, registration_options
from gatelatch_identity.passkeys.sign_in import sign_in_options, sign_in_with_passkey
from gatelatch_runtime.http.app import Data, Success


class Passkeys(Struct):
    """The user's passkeys."""

    passkeys: list[Passkey]


@post("/register/options", status_code=200)
async def begin_registration(request: IdentityRequest) -> Data[PasskeyCreationOptions]:
    """WebAuthn's options for making a passkey. It needs a recent sign-in."""
    return Data(await registration_options(*await request.signed_in()))


@post("/register")
async def register(request: IdentityRequest, data: NewPasskey) -> Data[Passkey]:
    """Add the passkey that the device made. A guest keeps their id."""
    name = parse_optional_name(data.name, "name")
    return Data(await register_passkey(*await request.signed_in(), data.credential, name))


@post("/login/options", status_code=200)
async def begin_login(request: IdentityRequest) -> Data[PasskeyRequestOptions]:
    """WebAuthn's options for signing in."""
    return Data(await sign_in_options(await request.context()))


@post("/login", status_code=200)
async def login(request: IdentityRequest, data: PasskeyAnswer) -> Data[AuthSession]:
    """Sign in with a passkey. One that verified its user gives aal2."""
    return session_reply(await sign_in_with_passkey(await request.context(), data.credential))


@get("/")
async def list_passkeys(request: IdentityRequest) -> Data[Passkeys]:
    """The user's passkeys."""
    ctx, session = await request.signed_in()
    return Data(Passkeys(await passkeys_of(ctx, session.user)))


@patch("/{passkey_id:str}")
async def rename(request: IdentityRequest, passkey_id: FromPath[str], data: PasskeyName) -> Data[Passkey]:
    """Rename a passkey."""
    ctx, session = await request.signed_in()
    return Data(await rename_passkey(ctx, session, parse_uuid(passkey_id, "id"), parse_name(data.name, "name")))


@delete("/{passkey_id:str}", status_code=200)
async def remove(request: IdentityRequest, passkey_id: FromPath[str]) -> Data[Success]:
    """Remove a passkey, unless it is the user's last way to sign in."""
    await remove_passkey(*await request.signed_in(), parse_uuid(passkey_id, "id"))
    return Data(Success(True))


router = Router(
    "/auth/passkeys", route_handlers=[begin_registration, register, begin_login, login, list_passkeys, rename, remove]
)

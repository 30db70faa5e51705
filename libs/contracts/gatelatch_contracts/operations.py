"""The op API has one URL. The gateway reads the operation from the body, and gives each its own route and limit."""

from dataclasses import replace

import msgspec

from gatelatch_contracts.api import Api
from gatelatch_contracts.errors import InvalidInput, UnknownOperation
from gatelatch_contracts.limits import Limit
from gatelatch_contracts.routes import Access, Route


def _operation(name: str, limit: Limit | None = None, service: str = "identity") -> tuple[str, Route]:
    return f"auth.{name}", Route(Api.OP, Access.API_KEY, service, "POST", f"/operations/{name}", limit)


OPERATIONS = dict(
    [
        _operation("signin"),
        _operation("signup", Limit.SIGNUP),
        _operation("signout"),
        _operation("update_profile"),
        _operation("update_account"),
        _operation("send_otp", Limit.EMAIL_CODE, "challenges"),
        _operation("verify_id_token"),
        _operation("refresh_token"),
        _operation("settings"),
        _operation("nonce"),
    ]
)
_PASSWORD_SIGN_IN = replace(OPERATIONS["auth.signin"], limit=Limit.PASSWORD)


class _Envelope(msgspec.Struct):
    op: str | None = None
    # The older SDKs' name for `op`.
    action: str | None = None
    grant_type: str | None = None
    intent: str | None = None


def route_of_operation(body: bytes) -> Route:
    try:
        envelope = msgspec.json.decode(body, type=_Envelope)
    except msgspec.DecodeError as error:
        raise InvalidInput(f"The body must be a JSON object that names its operation in `op`: {error}") from None
    name = envelope.op or envelope.action
    if name is None or name not in OPERATIONS:
        raise UnknownOperation(f"`op` must be one of {', '.join(OPERATIONS)}.", field="op")
    if name == "auth.signin":
        if envelope.grant_type == "password":
            return _PASSWORD_SIGN_IN
        if envelope.grant_type is None and (envelope.intent or "").startswith("change_"):
            return OPERATIONS["auth.update_account"]  # One SDK sends account changes this way.
    return OPERATIONS[name]

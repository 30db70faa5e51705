"""The bodies that `Refusal.render` gives, as the reference shows them."""

from typing import Any

from msgspec import Struct

from gatelatch_contracts.api import Api
from gatelatch_runtime.http.description.docstrings import text_of
from gatelatch_runtime.http.description.handlers import JSON
from gatelatch_runtime.http.description.schemas import Json, Use, schema_of


class Problem(Struct):
    """Why a request was refused.

    Attributes:
        code: A stable name for programs, such as `INVALID_INPUT`.
        message: The reason in English. Its words may change.
        details: More for some codes, such as the `field` at fault.
    """

    code: str
    message: str
    details: dict[str, Any]


class Error(Struct):
    """A refusal or a failure. `error.code` says which."""

    error: Problem


class RestError(Struct):
    """A refusal or a failure. `data.reason` says which.

    Attributes:
        code: The HTTP status.
        data: `reason` is a stable name for programs, such as `INVALID_INPUT`. Some reasons have more beside it.
    """

    code: int
    message: str
    data: dict[str, Any]


class OAuthError(Struct):
    """An error as RFC 6749 words it, such as `invalid_grant`."""

    error: str
    error_description: str


def refusal_of(api: Api) -> Json:
    body = {Api.REST: RestError, Api.OAUTH: OAuthError}.get(api, Error)
    return {"description": text_of(body), "content": {JSON: {"schema": schema_of(body, Use.REPLY)}}}

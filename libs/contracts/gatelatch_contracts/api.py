"""The wire formats, and what the gateway tells a service about a request."""

from enum import StrEnum
from uuid import UUID

from msgspec import Struct


class Api(StrEnum):
    CLIENT = "client"
    REST = "rest"
    OP = "op"
    OAUTH = "oauth"
    ADMIN = "admin"
    PAGES = "pages"


class Caller(Struct, frozen=True, array_like=True):
    request_id: str
    api: Api
    route: str
    failure_code: str
    ip: str
    project_id: UUID | None
    has_secret_key: bool
    # The project's server has said that `ip` is its user's.
    is_ip_passed_on: bool = False


CALLER_HEADER = b"x-gatelatch-caller"
# The Unix time at which the gateway gives up and answers 503.
DEADLINE_HEADER = b"x-gatelatch-deadline"
PROOF_HEADER = b"x-gatelatch-proof"

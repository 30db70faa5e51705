"""The Litestar app that every service is built on."""

from collections.abc import Sequence
from typing import Any, Generic, TypeVar
from urllib.parse import parse_qsl
from uuid import UUID

from litestar import Litestar, Request, Response, get
from litestar.datastructures import State
from litestar.exceptions import HTTPException, SerializationException
from litestar.types import ControllerRouterHandler
from msgspec import Struct

from gatelatch_contracts.api import Api, Caller
from gatelatch_contracts.errors import Failure, InvalidInput, NotFound, Refusal
from gatelatch_runtime.http.description.handlers import own_description
from gatelatch_runtime.http.idempotency import IDEMPOTENCY_KEY
from gatelatch_runtime.observability.logs import log
from gatelatch_runtime.process import Process

T = TypeVar("T")

NUL_MESSAGE = "The request must not contain the NUL character."


class Data(Struct, Generic[T]):
    data: T


class Success(Struct):
    """It is done."""

    success: bool


class Accepted(Struct):
    """The request was accepted."""

    ok: bool


class Message(Struct):
    """What was done, in words for a developer."""

    message: str


class Health(Struct, omit_defaults=True):
    status: str
    failing: list[str] = []


def _decoded_fields(encoded: str) -> dict[str, str]:
    pairs = parse_qsl(encoded, keep_blank_values=True)
    if len(fields := dict(pairs)) < len(pairs):
        raise InvalidInput("A field must not be sent twice.")
    if any("\0" in value for value in fields.values()):
        raise InvalidInput(NUL_MESSAGE)
    return fields


class ServiceRequest(Request[None, None, State]):
    """A request that came through the gateway."""

    @property
    def caller(self) -> Caller:
        caller: Caller = self.scope["state"]["caller"]
        return caller

    @property
    def project_id(self) -> UUID:
        assert self.caller.project_id, "the route table gives this route no project"
        return self.caller.project_id

    def header(self, name: bytes) -> str:
        """Cheaper than `headers`, for the paths that every request takes."""
        value: bytes = self.scope["state"]["headers"].get(name, b"")
        return value.decode("latin-1")

    @property
    def bearer(self) -> str | None:
        scheme, _, token = self.header(b"authorization").strip().partition(" ")
        return token.strip() or None if scheme.lower() == "bearer" else None

    @property
    def idempotency_key(self) -> str | None:
        key = self.header(b"idempotency-key").strip()
        if key and not IDEMPOTENCY_KEY.fullmatch(key):
            raise InvalidInput("`Idempotency-Key` must be at most 255 printable ASCII characters, such as a UUID.")
        return key or None

    async def fields(self) -> dict[str, str]:
        """A URL-encoded form. Nothing here takes uploads, so no multipart parser is ever run."""
        return _decoded_fields((await self.body()).decode())

    def query_fields(self) -> dict[str, str]:
        return _decoded_fields(self.scope["query_string"].decode())

    @property
    def user_agent(self) -> str:
        return self.header(b"user-agent")[:300]

    @property
    def language(self) -> str:
        return self.header(b"accept-language")[:200]


def as_refusal(request: Request[Any, Any, Any], error: Exception) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, HTTPException) and error.status_code < 500:
        return NotFound() if error.status_code in (404, 405) else _invalid_input(error)
    if isinstance(error, SerializationException):
        return InvalidInput(f"The body cannot be read: {error}")
    log.error("request failed", error=error)
    caller = request.scope["state"].get("caller")
    return Failure.coded(caller.failure_code) if caller else Failure()


def _invalid_input(error: HTTPException) -> InvalidInput:
    if not (isinstance(error.extra, list) and error.extra):
        return InvalidInput(error.detail.partition(" for path")[0])
    field, problem = error.extra[0].get("key", "data"), error.extra[0]["message"]
    if field != "data":
        return InvalidInput(f"`{field}`: {problem}.", field=field)
    if "field `" in problem:
        return InvalidInput(f"{problem}.", field=problem.split("`")[1])
    return InvalidInput("The body must be a JSON object with this route's fields.")


def _render_error(request: Request[Any, Any, Any], error: Exception) -> Response[Any]:
    refusal = as_refusal(request, error)
    caller = request.scope["state"].get("caller")
    status, content = refusal.render(caller.api if caller else Api.CLIENT)
    return Response(content, status_code=status, headers=refusal.headers(), media_type="application/json")


async def readiness(process: Process) -> tuple[int, Health]:
    failing = await process.failing_checks()
    return (503, Health("unavailable", failing)) if failing else (200, Health("ok"))


def build_app(
    process: Process, handlers: Sequence[ControllerRouterHandler], *, describes_itself: bool = True, **options: Any
) -> Litestar:
    @get("/health")
    async def health() -> Health:
        return Health("ok")

    @get("/ready")
    async def ready() -> Response[Health]:
        status, content = await readiness(process)
        return Response(content, status_code=status)

    return bare_app([health, ready, *([own_description] if describes_itself else []), *handlers], **options)


def bare_app(handlers: Sequence[ControllerRouterHandler] = (), **options: Any) -> Litestar:
    return Litestar(
        handlers, exception_handlers={Exception: _render_error}, openapi_config=None, logging_config=None, **options
    )

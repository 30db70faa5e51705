"""The admin behind the work in hand. Like the request id, it travels with calls and jobs."""

from contextvars import ContextVar

from msgspec import Struct


class Admin(Struct, frozen=True):
    name: str
    ip: str
    user_agent: str


acting_admin: ContextVar[Admin | None] = ContextVar("acting_admin", default=None)

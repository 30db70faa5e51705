"""What the services say to each other. Each module holds what one service takes."""

from typing import ClassVar, Generic, TypeVar

from msgspec import Struct

ReplyT = TypeVar("ReplyT")

# For a call that lists users, audit entries or deliveries.
MAX_PAGE_SIZE = 200


class Call(Struct, Generic[ReplyT], frozen=True):
    """A question that waits for its answer, and is dropped if it is not taken up in time."""

    service: ClassVar[str]
    timeout_seconds: ClassVar[float] = 2.0


class Job(Struct, frozen=True):
    """Work that is stored until it is done. It may arrive twice, so its handler must be idempotent."""

    queue: ClassVar[str]


class Event(Struct, frozen=True):
    """News for every running process."""

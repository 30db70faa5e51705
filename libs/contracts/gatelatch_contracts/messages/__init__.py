"""What the services say to each other. Each module holds what one service takes."""

from typing import ClassVar, Generic, TypeVar

from msgspec import Struct

from gatelatch_contracts.wire_names import register

ReplyT = TypeVar("ReplyT")

# For a call that lists users, audit entries or deliveries.
MAX_PAGE_SIZE = 200


class BusMessage(Struct, frozen=True):
    """A class that is sent needs a `wire_name` of its own. One that only other classes extend has none."""

    wire_name: ClassVar[str]
    # By wire name.
    kinds: ClassVar[dict[str, type["BusMessage"]]] = {}

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "wire_name" in vars(cls):
            register(BusMessage.kinds, cls)


class Call(BusMessage, Generic[ReplyT], frozen=True):
    """A question that waits for its answer, and is dropped if it is not taken up in time."""

    service: ClassVar[str]
    timeout_seconds: ClassVar[float] = 2.0

    def reply_for_wire(self, reply: ReplyT) -> object:
        """What is encoded when the reply crosses the broker."""
        return reply


class Job(BusMessage, frozen=True):
    """Work that is stored until it is done. It may arrive twice, so its handler must be idempotent."""

    queue: ClassVar[str]


class Event(BusMessage, frozen=True):
    """News for every running process."""

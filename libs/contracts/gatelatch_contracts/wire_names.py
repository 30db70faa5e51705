"""The names under which messages and errors cross the broker and lie in outboxes.

Each class states its own, so that renaming the class changes nothing for another release's processes or stored jobs.
"""

from typing import TypeVar

T = TypeVar("T")


def register(kinds: dict[str, type[T]], kind: type[T]) -> None:
    name = wire_name_of(kind)
    if kinds.setdefault(name, kind) is not kind:
        raise TypeError(f"{kind.__name__} has the wire name of {kinds[name].__name__}: give it another.")


def wire_name_of(kind: type) -> str:
    """An inherited name does not count: the other side would take the class for its parent."""
    if "wire_name" not in vars(kind):
        raise TypeError(f'{kind.__name__} has no wire name: add `wire_name = "{kind.__name__}"`, and never change it.')
    return str(vars(kind)["wire_name"])

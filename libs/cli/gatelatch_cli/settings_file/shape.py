"""The keys that a table may have, derived from the type that it becomes."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from msgspec import inspect

ANY_NAME = "*"

Table = dict[str, Any]


@dataclass(frozen=True)
class Skipped:
    """A key that is known, and has no setting."""

    reason: str = "Gatelatch has no such setting"


@dataclass(frozen=True)
class ListOfTables:
    keys: "Keys"


Keys = dict[str, "Shape"]
Shape = Keys | ListOfTables | Skipped | inspect.Type


def keys_of(struct: type) -> Keys:
    keys = _shape_of(inspect.type_info(struct))
    assert isinstance(keys, dict)
    return keys


def _shape_of(kind: inspect.Type) -> Shape:
    match kind:
        case inspect.Metadata():
            return _shape_of(kind.type)
        case inspect.StructType():
            tag: Keys = {kind.tag_field: inspect.StrType()} if kind.tag_field else {}
            return tag | {field.encode_name: _shape_of(field.type) for field in kind.fields}
        case inspect.DictType(key_type=inspect.EnumType(cls=names)):
            return {name.value: _shape_of(kind.value_type) for name in names}
        case inspect.DictType():
            return {ANY_NAME: _shape_of(kind.value_type)}
        case inspect.CollectionType() if isinstance(item := _shape_of(kind.item_type), dict):
            return ListOfTables(item)
        case inspect.UnionType():
            options = [_shape_of(option) for option in kind.types if not isinstance(option, inspect.NoneType)]
            tables = [option for option in options if isinstance(option, dict)]
            # Of "one or a list", the list takes both.
            widest = max(options, key=lambda option: isinstance(option, inspect.CollectionType))
            return {name: shape for table in tables for name, shape in table.items()} or widest
    return kind


def combined(first: Keys, second: Keys) -> Keys:
    """The keys of both. Where both have one, the first says what it is."""
    keys = second | first
    for name, shape in first.items():
        if isinstance(shape, dict) and isinstance(other := second.get(name), dict):
            keys[name] = combined(shape, other)
    return keys


def suggestion(name: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """A sentence to append, or nothing if no name is close."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(name.lower(), by_lower_case, 1, cutoff)
    return f" Did you mean `{by_lower_case[close[0]]}`?" if close else ""

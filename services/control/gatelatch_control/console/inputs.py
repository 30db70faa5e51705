"""Form fields that follow from a struct of settings, and the way back from what was typed."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from msgspec import NODEFAULT, Struct, inspect

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.settings import SECRET_FIELDS

Kind = Literal["switch", "number", "text", "secret", "choice", "list"]


@dataclass(frozen=True)
class Input:
    name: str
    kind: Kind
    required: bool
    default: object
    choices: tuple[str, ...] = ()
    bounds: tuple[int | None, int | None] = (None, None)

    def read(self, fields: Mapping[str, str], stored: object) -> object:
        """None stands for the default."""
        raw = fields.get(self.name, "")
        match self.kind:
            case "switch":
                return self.name in fields
            case "secret" if raw:
                return raw if self.name == "password" else raw.strip()
            case "secret":
                return None if f"{self.name}.forget" in fields else stored
            case "list":
                return tuple(item for item in re.split(r",?\s+|,", raw) if item) or None
            case "number" if raw.strip():
                if not re.fullmatch("[0-9]{1,15}", raw.strip()):
                    raise InvalidInput(f"`{self.name}` must be a whole number.", field=self.name)
                return int(raw)
        return raw.strip() or None


@cache
def inputs_of(struct: type[Struct]) -> dict[str, Input]:
    """Settings that nest have no input."""
    described = inspect.type_info(struct)
    assert isinstance(described, inspect.StructType)
    return {field.name: found for field in described.fields if (found := _input(field))}


def changes(inputs: Iterable[Input], fields: Mapping[str, str], current: object) -> dict[str, Any]:
    """A merge patch of what differs, so that a default which nobody touched stays a default."""
    patch = {}
    for one in inputs:
        stored = getattr(current, one.name, None)
        value = one.read(fields, stored)
        if (one.default if value is None else value) != stored:
            patch[one.name] = value
    return patch


def _input(field: inspect.Field) -> Input | None:
    options = field.type.types if isinstance(field.type, inspect.UnionType) else (field.type,)
    last = [option for option in options if not isinstance(option, inspect.NoneType)][-1]
    name, rest = field.name, (field.required, None if field.default is NODEFAULT else field.default)
    match last:
        case inspect.BoolType():
            return Input(name, "switch", *rest)
        case inspect.IntType():
            return Input(name, "number", *rest, bounds=(last.ge, last.le))
        case inspect.StrType():
            return Input(name, "secret" if name in SECRET_FIELDS else "text", *rest)
        case inspect.LiteralType():
            return Input(name, "choice", *rest, choices=tuple(map(str, last.values)))
        case inspect.VarTupleType(item_type=inspect.StrType()):
            return Input(name, "list", *rest)
    return None

"""Form fields that follow from a struct of settings, and the way back from what was typed."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from msgspec import NODEFAULT, Struct, inspect

from gatelatch_contracts.errors import InvalidInput
from gatelatch_contracts.secret_settings import secret_paths

Kind = Literal["switch", "optional switch", "number", "text", "secret", "choice", "list"]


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
            case "optional switch":
                return {"on": True, "off": False}.get(raw)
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
    secrets = {path[0] for path, _ in secret_paths(struct)}
    return {field.name: found for field in described.fields if (found := _input(field, field.encode_name in secrets))}


def changes(inputs: Iterable[Input], fields: Mapping[str, str], current: object) -> dict[str, Any]:
    """A merge patch of what differs, so that a default which nobody touched stays a default."""
    patch = {}
    for one in inputs:
        stored = getattr(current, one.name, None)
        value = one.read(fields, stored)
        if (one.default if value is None else value) != stored:
            patch[one.name] = value
    return patch


def _last_option(kind: inspect.Type) -> inspect.Type:
    if isinstance(kind, inspect.UnionType):
        return _last_option([option for option in kind.types if not isinstance(option, inspect.NoneType)][-1])
    return _last_option(kind.type) if isinstance(kind, inspect.Metadata) else kind


def _input(field: inspect.Field, holds_secret: bool) -> Input | None:
    name, rest = field.name, (field.required, None if field.default is NODEFAULT else field.default)
    last = _last_option(field.type)
    if holds_secret:
        # Every other kind of input shows the stored value.
        return Input(name, "secret", *rest) if isinstance(last, inspect.StrType) else None
    match last:
        case inspect.BoolType():
            return Input(name, "optional switch" if field.default is None else "switch", *rest)
        case inspect.IntType():
            return Input(name, "number", *rest, bounds=(last.ge, last.le))
        case inspect.StrType():
            return Input(name, "text", *rest)
        case inspect.LiteralType():
            return Input(name, "choice", *rest, choices=tuple(map(str, last.values)))
        case inspect.VarTupleType(item_type=inspect.StrType()):
            return Input(name, "list", *rest)
    return None

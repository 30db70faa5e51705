"""JSON Schema for the types that msgspec reads and writes, in the form that client generators understand.

Neither Litestar's nor msgspec's own will do: they give one schema for a request and a reply, where a default means
opposite things. Nothing here is a `$ref`. A struct has its name in `title`, and the gateway makes a component of it.
"""

from enum import Enum, auto
from types import UnionType
from typing import Any, Union, get_args, get_origin

import msgspec
from msgspec import inspect

from gatelatch_contracts.secret_settings import is_secret
from gatelatch_runtime.http.description.docstrings import field_texts, text_of
from gatelatch_runtime.http.description.marks import DOCUMENTED_AS, Case

Json = dict[str, Any]
_Object = inspect.StructType | inspect.TypedDictType | inspect.DataclassType


class Use(Enum):
    REQUEST = auto()
    REPLY = auto()
    # RFC 7396: any field may be left out, and null removes it.
    PATCH = auto()
    # A patch replaces a list whole, so its items are not patches.
    ITEM_OF_PATCH = auto()


_NAME_SUFFIXES = {Use.PATCH: "Patch", Use.ITEM_OF_PATCH: "Input"}
_NULL = {"type": "null"}
_SCALARS: dict[type[inspect.Type], Json] = {
    inspect.AnyType: {},
    inspect.RawType: {},
    inspect.NoneType: _NULL,
    inspect.BoolType: {"type": "boolean"},
    inspect.IntType: {"type": "integer"},
    inspect.FloatType: {"type": "number"},
    inspect.StrType: {"type": "string"},
    inspect.BytesType: {"type": "string", "contentEncoding": "base64"},
    inspect.UUIDType: {"type": "string", "format": "uuid"},
    inspect.DateType: {"type": "string", "format": "date"},
    inspect.DateTimeType: {"type": "string", "format": "date-time"},
}
_NUMBER_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


def schema_of(annotation: Any, use: Use) -> Json:
    if get_origin(annotation) in (Union, UnionType):
        # One by one, since msgspec inspects no union that it could not decode. A handler may still return one.
        return {"anyOf": [_option(inspect.type_info(option), use) for option in get_args(annotation)]}
    return _schema(inspect.type_info(annotation), use)


def bounds_of(number: object) -> Json:
    return _present({keyword: getattr(number, name, None) for name, keyword in _NUMBER_BOUNDS.items()})


def _present(keywords: Json) -> Json:
    return {keyword: value for keyword, value in keywords.items() if value is not None}


def _schema(kind: inspect.Type, use: Use) -> Json:
    match kind:
        case inspect.Metadata():
            return _annotated(kind, use)
        case inspect.UnionType():
            return {"anyOf": [_option(option, use) for option in kind.types]}
        case inspect.StructType() | inspect.TypedDictType() | inspect.DataclassType():
            return _object(kind, use)
        case inspect.DictType():
            return _mapping(kind, use)
        case inspect.CollectionType() | inspect.TupleType():
            return _array(kind, Use.ITEM_OF_PATCH if use is Use.PATCH else use)
        case inspect.LiteralType():
            return _choice(list(kind.values))
        case inspect.EnumType():
            return {"title": kind.cls.__name__, **_choice([member.value for member in kind.cls])}
        case inspect.StrType():
            limits = {"minLength": kind.min_length, "maxLength": kind.max_length, "pattern": _pattern(kind.pattern)}
            return {"type": "string", **_present(limits)}
    return {**_SCALARS[type(kind)], **bounds_of(kind)}


def _annotated(kind: inspect.Metadata, use: Use) -> Json:
    if shown := (kind.extra or {}).get(DOCUMENTED_AS):
        annotation, is_patch = shown
        return schema_of(annotation, Use.PATCH if is_patch else use)
    if use is Use.REPLY and is_secret(kind):
        return {"type": "string"}  # Its mask does not keep to its bounds.
    return {**_schema(kind.type, use), **(kind.extra_json_schema or {})}


def _option(kind: inspect.Type, use: Use) -> Json:
    return _object(kind, use, is_option=True) if isinstance(kind, inspect.StructType) else _schema(kind, use)


def _choice(values: list[Any]) -> Json:
    return {**schema_of(type(values[0]), Use.REQUEST), "enum": values}


def _pattern(python: str | None) -> str | None:
    r"""In JavaScript's dialect. There `\w` is only ASCII, so a pattern that means more by it is left out."""
    if python is None or (r"\w" in python and not python.startswith("(?a)")):
        return None
    return python.removeprefix("(?a)").replace(r"\Z", "$")


def _array(kind: inspect.CollectionType | inspect.TupleType, use: Use) -> Json:
    if isinstance(kind, inspect.TupleType):
        items = [_schema(item, use) for item in kind.item_types]
        return {"type": "array", "prefixItems": items, "minItems": len(items), "maxItems": len(items)}
    limits = _present({"minItems": kind.min_length, "maxItems": kind.max_length})
    return {"type": "array", "items": _schema(kind.item_type, use), **limits}


def _member(kind: inspect.Type, use: Use) -> Json:
    schema = _schema(kind, use)
    return {"anyOf": [*_without_null(schema), _NULL]} if use is Use.PATCH else schema


def _without_null(schema: Json) -> list[Json]:
    return [option for option in schema.get("anyOf", [schema]) if option != _NULL]


def _mapping(kind: inspect.DictType, use: Use) -> Json:
    values = _member(kind.value_type, use)
    if names := _schema(kind.key_type, use).get("enum"):
        return {"type": "object", "properties": dict.fromkeys(names, values), "additionalProperties": False}
    # An object that says nothing of its properties becomes a type that may have none.
    return {"type": "object", "additionalProperties": values or True}


def _object(kind: _Object, use: Use, *, is_option: bool = False) -> Json:
    cls = get_origin(kind.cls) or kind.cls
    texts = field_texts(cls)
    properties = {field.encode_name: _property(field, texts.get(field.name, ""), use) for field in kind.fields}
    required = [field.encode_name for field in kind.fields if _is_required(field, cls, use)]
    if isinstance(kind, inspect.StructType) and kind.tag_field:
        properties = {kind.tag_field: _choice([kind.tag]), **properties}
        required += [kind.tag_field] if is_option or use is Use.REPLY else []
    is_closed = use is Use.PATCH or getattr(kind, "forbid_unknown_fields", False)
    return _present(
        {
            # A generic struct is an envelope, which needs no name.
            "title": cls.__name__.lstrip("_") + _NAME_SUFFIXES.get(use, "") if cls is kind.cls else None,
            "description": text_of(cls) or None,
            "type": "object",
            "properties": properties,
            "required": required or None,
            "additionalProperties": False if is_closed else None,
            # Not `anyOf`, which openapi-typescript takes as an alternative to the fields above.
            "oneOf": [_case(case, properties) for case in getattr(cls, "cases", ())] or None,
        }
    )


def _default(field: inspect.Field) -> Any:
    return field.default if field.default_factory is msgspec.NODEFAULT else field.default_factory()


def _is_required(field: inspect.Field, cls: type, use: Use) -> bool:
    if use is Use.REPLY and _default(field) is not msgspec.NODEFAULT:
        return not (issubclass(cls, msgspec.Struct) and cls.__struct_config__.omit_defaults)
    return field.required and use is not Use.PATCH


def _property(field: inspect.Field, text: str, use: Use) -> Json:
    """A default is told in words: openapi-typescript makes a property that has the keyword `default` required."""
    default = _default(field)
    if isinstance(default, int | float) or (isinstance(default, str | tuple | list) and default):
        text = f"{text} Default: `{msgspec.json.encode(default).decode()}`.".lstrip()
    schema = _member(field.type, use)
    if not text:
        return schema
    # A named schema is shared, so what is said of this one use stands outside it.
    return {**({"allOf": [schema]} if "title" in schema else schema), "description": text}


def _case(case: Case, properties: Json) -> Json:
    chosen = {name: _choice(values) for name, values in case.when.items()}
    needed = {name: _without_null(properties[name])[0] for name in case.needs}
    return {"type": "object", "properties": chosen | needed, "required": [*chosen, *needed]}

"""Leaving defaults out of a message, so that the last release can read one whose type has gained a field."""

from functools import cache
from typing import Any

from msgspec import NODEFAULT, Struct, structs

_fields = cache(structs.fields)


def without_defaults(value: Any) -> Any:
    """For structs that refuse unknown fields, and cannot have `omit_defaults` because an API shows them whole."""
    if isinstance(value, Struct):
        config, kept = value.__struct_config__, {}
        for field in _fields(type(value)):
            default = field.default if field.default_factory is NODEFAULT else field.default_factory()
            if (inner := getattr(value, field.name)) != default:
                kept[field.encode_name] = without_defaults(inner)
        return {config.tag_field: config.tag, **kept} if config.tag_field else kept
    if isinstance(value, dict):
        return {key: without_defaults(inner) for key, inner in value.items()}
    return [without_defaults(item) for item in value] if isinstance(value, list | tuple) else value

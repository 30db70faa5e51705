"""A schema as text for people: the shape of a value, with type names in place of data."""

import json
import textwrap

from gatelatch_gateway.reference.components import resolved
from gatelatch_runtime.http.description.schemas import Json

_COMMENT_WIDTH = 84


def sketch(schema: Json, components: Json) -> str:
    """An optional field has `?` after its name, and a field's description stands above it."""
    schema = resolved(schema, components)
    if "properties" in schema:
        lines = [line for name in schema["properties"] for line in _field(schema, name, components)]
        return _braced([*lines, *(line for case in schema.get("oneOf", ()) for line in _comment(_case(case)))])
    for keyword, joint in (("anyOf", " | "), ("oneOf", " | "), ("allOf", " & ")):
        if keyword in schema:
            return joint.join(sketch(option, components) for option in schema[keyword])
    if schema.get("type") == "array":
        return f"[{', '.join(sketch(item, components) for item in schema.get('prefixItems') or [schema['items']])}]"
    if isinstance(values := schema.get("additionalProperties"), dict):
        return _braced([f"<name>: {sketch(values, components)}"])
    if "enum" in schema:
        return " | ".join(map(json.dumps, schema["enum"]))
    return str(schema.get("format") or schema.get("type", "any"))


def _field(schema: Json, name: str, components: Json) -> list[str]:
    field, mark = schema["properties"][name], "" if name in schema.get("required", ()) else "?"
    return [*_comment(field.get("description", "")), f'"{name}{mark}": {sketch(field, components)}']


def _case(case: Json) -> str:
    fields = case["properties"]
    when = [f"{name} {' or '.join(field['enum'])}" for name, field in fields.items() if "enum" in field]
    needs = ", ".join(name for name, field in fields.items() if "enum" not in field) or "nothing more"
    return f"With {' and '.join(when)}, it needs {needs}." if when else f"It is complete with {needs}."


def _comment(text: str) -> list[str]:
    return [f"// {line}" for line in textwrap.wrap(text, _COMMENT_WIDTH)]


def _braced(lines: list[str]) -> str:
    return "{\n" + textwrap.indent("\n".join(lines), "  ") + "\n}"

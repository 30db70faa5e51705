"""The reference as one page that loads nothing from anywhere."""

import json
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import jinja2

from gatelatch_gateway.reference.document import Json

_MAX_DEPTH = 6


def _sketch(schema: Json, schemas: Json, depth: int = 0) -> Any:
    """The shape of a value, with type names in place of data and `?` after each optional field."""
    if "$ref" in schema:
        schema = schemas[schema["$ref"].rpartition("/")[2]]
    if options := schema.get("oneOf") or schema.get("anyOf"):
        sketches = [_sketch(option, schemas, depth) for option in options]
        return next((sketch for sketch in sketches if not isinstance(sketch, str)), None) or " | ".join(
            str(sketch) for sketch in sketches
        )
    if depth < _MAX_DEPTH and schema.get("properties"):
        return {
            name if name in schema.get("required", ()) else f"{name}?": _sketch(field, schemas, depth + 1)
            for name, field in schema["properties"].items()
        }
    if depth < _MAX_DEPTH and "items" in schema:
        return [_sketch(schema["items"], schemas, depth + 1)]
    if "enum" in schema:
        return " | ".join(map(str, schema["enum"]))
    return str(schema.get("format") or schema.get("type", "any"))


def _entries(document: Json) -> Iterator[tuple[str, str, Json]]:
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            if "x-operations" in operation:
                yield from ((method, f'{path} with "op": "{op}"', one) for op, one in operation["x-operations"].items())
            elif path != "/api/{project_id}":
                yield method, path, operation


def render_page(document: Json) -> str:
    def shape(holder: Json) -> str:
        content = next(iter(holder.get("content", {}).values()), None)
        return json.dumps(_sketch(content["schema"], document["components"]["schemas"]), indent=2) if content else ""

    source = (files(__package__) / "page.html").read_text("utf-8")
    return (
        jinja2.Environment(autoescape=True)
        .from_string(source)
        .render(document=document, entries=list(_entries(document)), shape=shape)
    )

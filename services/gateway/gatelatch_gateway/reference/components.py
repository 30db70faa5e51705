"""Gives each named schema one place in the document."""

from typing import Any

from gatelatch_runtime.http.description.schemas import Json

_REF = "#/components/schemas/"


def with_references(part: Any, components: Json) -> Any:
    """`part`, with each schema that has a `title` moved to `components`.

    One whose name another shape has taken stays where it is. That is still correct, and a test asks for a new name.
    """
    if isinstance(part, list):
        return [with_references(item, components) for item in part]
    if not isinstance(part, dict):
        return part
    part = {key: with_references(value, components) for key, value in part.items()}
    name = part.get("title")
    if isinstance(name, str) and components.setdefault(name, part) == part:
        return {"$ref": _REF + name}
    return part


def resolved(schema: Json, components: Json) -> Json:
    target: Json = components[schema["$ref"].removeprefix(_REF)] if "$ref" in schema else schema
    return target

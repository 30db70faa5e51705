"""OpenAPI has one entry for a URL, so the operations of the op API are that entry's alternatives."""

from uuid import UUID

from gatelatch_contracts.routes import Route
from gatelatch_runtime.http.description.handlers import JSON
from gatelatch_runtime.http.description.schemas import Json, Use, schema_of


def op_url(route: Route, operations: dict[str, Json]) -> Json:
    """`operations` are by their `op`. The entry without a project's id has each by itself, in `x-operations`."""
    bodies = [_body(name, operation) for name, operation in operations.items()]
    replies = [operation["responses"]["200"]["content"][JSON]["schema"] for operation in operations.values()]
    distinct_replies = [reply for place, reply in enumerate(replies) if reply not in replies[:place]]
    headers = [
        {**header, "description": f"For `{name}`. {header['description']}"}
        for name, operation in operations.items()
        for header in operation.get("parameters", ())
    ]
    project_id = {"name": "project_id", "in": "path", "required": True, "schema": schema_of(UUID, Use.REQUEST)}
    has_project = "{project_id}" in route.path
    return {
        "summary": "Run an operation",
        "description": "Run the operation that `op` names. Its fields stand beside `op` in the body.",
        "parameters": [project_id, *headers] if has_project else headers,
        "requestBody": {"required": True, **_content({"title": "OpRequest", "oneOf": bodies})},
        "responses": {
            "200": {
                "description": "The reply of the operation that ran.",
                **_content({"title": "OpReply", "anyOf": distinct_replies}),
            }
        },
        **({} if has_project else {"x-operations": operations}),
    }


def _body(name: str, operation: Json) -> Json:
    named = {"type": "object", "properties": {"op": {"type": "string", "enum": [name]}}, "required": ["op"]}
    fields = [operation["requestBody"]["content"][JSON]["schema"]] if "requestBody" in operation else []
    return {"description": operation["description"], "allOf": [named, *fields]}


def _content(schema: Json) -> Json:
    return {"content": {JSON: {"schema": schema}}}

"""Turns a JSON Schema into members of the surface: a path for each field, with its types."""

import msgspec


def type_fields(kind, path, *, is_input):
    schema = msgspec.json.schema(kind)
    return _fields(schema, schema, path, is_input)


def operation_fields(operation, openapi):
    """The query, the body, and the reply for each status of success."""
    for parameter in operation.get("parameters", ()):
        if parameter["in"] != "path":
            path = f"{parameter['in']}-{parameter['name']}"
            yield path + ("!" if parameter.get("required") else "")
            yield from _fields(parameter["schema"], openapi, path, is_input=True)
    for schema in _schemas(operation.get("requestBody", {})):
        yield "body" if _is_nullable(schema) else "body!"
        yield from _fields(schema, openapi, "body", is_input=True)
    for status, reply in operation.get("responses", {}).items():
        if status != "default":
            yield status
            for schema in _schemas(reply):
                yield from _fields(schema, openapi, status, is_input=False)


def _schemas(body):
    return [content.get("schema", {}) for content in body.get("content", {}).values()]


def _options(schema):
    return [*schema.get("oneOf", ()), *schema.get("anyOf", ()), *schema.get("allOf", ())]


def _case(case, path):
    """Named by the first field that chooses it, or else by the first that it needs."""
    first = case["required"][0]
    for label in case["properties"][first].get("enum", [first]):
        yield f"{path}({label})"
        yield from (f"{path}({label}).{name}!" for name in case["required"])


def _types(schema):
    kinds = schema.get("type", [])
    return [kinds] if isinstance(kinds, str) else kinds


def _is_nullable(schema):
    return "null" in _types(schema) or any(map(_is_nullable, _options(schema)))


def _resolve(reference, document):
    for step in reference.split("/")[1:]:
        document = document[step]
    return document


def _fields(schema, document, path, is_input):
    def inside(inner, suffix=""):
        return _fields(inner, document, path + suffix, is_input)

    # Each setting has a line of its own.
    if schema.get("$ref") == "#/$defs/Settings":
        return
    if schema.get("$ref") in ("#/components/schemas/Settings", "#/components/schemas/SettingsPatch"):
        yield f"{path}:object"
        return
    if "discriminator" in schema:
        for tag, reference in schema["discriminator"]["mapping"].items():
            yield from inside({"$ref": reference}, f"({tag})")
        return
    if "$ref" in schema:
        yield from inside(_resolve(schema["$ref"], document))
    for option in _options(schema):
        # Beside an object's own fields, an option is a case: it says which of them are needed together.
        yield from _case(option, path) if "properties" in schema else inside(option)

    kinds = schema.get("enum") or ([schema["const"]] if "const" in schema else _types(schema))
    if not is_input:
        kinds = [*kinds, *_types(schema)]  # A reply that is narrowed to some strings is still a string.
    # That an input may be null is a promise. Of an output, the promise is that it is `always` there.
    yield from (f"{path}:{kind}" for kind in kinds if is_input or kind != "null")
    for name, field in schema.get("properties", {}).items():
        yield f"{path}.{name}"
        yield from inside(field, f".{name}")
        if name in schema.get("required", ()) and (is_input or not _is_nullable(field)):
            yield f"{path}.{name}{'!' if is_input else ':always'}"
    for item in filter(None, (schema.get("items"), *schema.get("prefixItems", ()))):
        yield from inside(item, "[]")
    if isinstance(values := schema.get("additionalProperties"), dict):
        yield from inside(values, ".*")

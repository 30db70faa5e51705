"""Rules for the whole OpenAPI document, so that a new route cannot make it worse."""

import html
import re

import jsonschema_rs
import pytest
import schemathesis

from gatelatch_contracts import SERVICES
from gatelatch_contracts.settings import Settings

pytestmark = pytest.mark.parametrize("instance", ["standalone"], indirect=True)


@pytest.fixture(scope="module")
async def document(instance):
    return (await instance.http.get("/openapi.json")).json


@pytest.fixture(scope="module")
def schemas(document):
    return document["components"]["schemas"]


@pytest.fixture(scope="module")
def routes(document):
    paths = document["paths"]
    return {f"{method.upper()} {path}": one for path, methods in paths.items() for method, one in methods.items()}


@pytest.fixture(scope="module")
def operations(routes):
    return routes | routes["POST /api"]["x-operations"]


@pytest.fixture(scope="module")
async def app(instance):
    """Its own, since these tests change its settings."""
    return await instance.new_app()


def objects_in(part):
    if isinstance(part, dict):
        yield part
    for inner in part.values() if isinstance(part, dict) else part if isinstance(part, list) else ():
        yield from objects_in(inner)


def fits(value, name, document):
    schema = {"$ref": f"#/components/schemas/{name}", "components": document["components"]}
    return jsonschema_rs.Draft202012Validator(schema).is_valid(value)


def test_it_is_a_valid_openapi_document(document, schemas):
    schemathesis.openapi.from_dict(document).validate()

    assert document["openapi"].startswith("3.1.")
    for schema in schemas.values():
        jsonschema_rs.meta.validate(schema)


def test_it_tells_a_new_app_which_api_to_use(document):
    assert "A new app should use the client API" in document["info"]["description"]


def test_operation_ids_are_unique_and_plain(routes):
    ids = [one["operationId"] for one in routes.values()]

    assert len(set(ids)) == len(ids)
    assert [name for name in ids if not re.fullmatch("[a-z][A-Za-z0-9]+", name)] == []


def test_schema_names_are_plain(schemas):
    assert {"AppUser", "AuthSession"} <= schemas.keys()
    assert [name for name in schemas if not re.fullmatch("[A-Z][A-Za-z0-9]{2,30}", name)] == []
    assert [
        name for name in schemas if any(name.removeprefix(one.title()) in {*schemas} - {name} for one in SERVICES)
    ] == []


def test_no_two_shapes_have_the_same_name(document, schemas):
    """Rename one of the two structs. One struct is two shapes if it has defaults, and is both read and sent."""
    left_inline = objects_in([document["paths"], [list(schema.values()) for schema in schemas.values()]])

    assert {one["title"] for one in left_inline if isinstance(one.get("title"), str)} == set()


def test_every_operation_reply_and_parameter_is_described(operations):
    """A reply has its struct's docstring, and a path's parameter its line in the gateway's reference/wording.py."""
    parts = {}
    for name, one in operations.items():
        parts[name] = one
        parts |= {f"{name}: reply {status}": reply for status, reply in one["responses"].items()}
        parts |= {f"{name}: {parameter['name']}": parameter for parameter in one.get("parameters", ())}

    assert [name for name, part in parts.items() if not part.get("description", "").endswith(".")] == []
    assert [name for name, one in operations.items() if not one.get("summary")] == []


def test_every_body_and_reply_names_its_fields(operations):
    def is_vague(schema):
        inner = schema.get("items") or schema.get("properties", {}).get("data")
        return is_vague(inner) if inner else not schema or "additionalProperties" in schema

    contents = (
        (name, content["schema"])
        for name, one in operations.items()
        for part in (one.get("requestBody", {}), *one["responses"].values())
        for content in part.get("content", {}).values()
    )

    assert [name for name, schema in contents if is_vague(schema)] == []


def test_no_property_has_the_keyword_that_would_make_a_generator_require_it(schemas):
    assert [one for one in objects_in(schemas) if "default" in one] == []


def test_a_free_form_object_says_that_it_takes_any_property(document):
    objects = (one for one in objects_in(document) if one.get("type") == "object")

    assert [one for one in objects if not (one.get("properties") or one.get("additionalProperties"))] == []


def test_patterns_are_in_javascripts_dialect(document):
    patterns = [one["pattern"] for one in objects_in(document) if "pattern" in one]

    assert patterns
    assert [pattern for pattern in patterns if re.search(r"\\[AZ]|\(\?[a-zP]", pattern)] == []


@pytest.mark.parametrize("name", ["Settings", "SettingsPatch"])
def test_every_setting_is_described(schemas, name):
    """Under `Attributes:` in the docstring of `Settings`."""
    texts = {setting: one.get("description", "") for setting, one in schemas[name]["properties"].items()}

    assert texts.keys() == set(Settings.__struct_fields__)
    assert [setting for setting, text in texts.items() if not text.partition("Default: ")[0]] == []


async def test_settings_with_masked_secrets_fit_their_schema(app, document):
    patch = {
        "jwt_secret": "0123456789abcdef" * 2,
        "oauth": {"github": {"enabled": True, "client_id": "id", "client_secret": "secret"}},
        "sms_providers": [{"kind": "vonage", "api_key": "key", "api_secret": "secret", "sender": "Shop"}],
        "email_providers": [{"url": "smtp://127.0.0.1:2525"}],
        "rate_limits": {"password": [{"limit": 10, "seconds": 60}]},
        "password_policy": {"LENGTH": [10, 64]},
        "templates": {"sms_code": {"default": {"text": "{{ code }}"}}},
    }
    await app.configure(**patch)

    assert fits(patch, "SettingsPatch", document)
    assert fits((await app.admin.get("")).data, "ShownProject", document)


@pytest.mark.parametrize(
    ("patch", "is_right"),
    [
        ({"enabled": None, "oauth": {"github": None, "google": {"enabled": None}}}, True),
        ({"oauth_provider": {"auth_code_duration": None}, "rate_limits": {"guest": None}}, True),
        ({"enabled": True, "enabeld": True}, False),
        ({"oauth": {"github": {"clientid": "id"}}}, False),
        ({"rate_limits": {"guests": [{"limit": 1, "seconds": 1}]}}, False),
        ({"rate_limits": {"guest": [{"limit": 1}]}}, False),
    ],
)
async def test_the_schema_of_a_settings_patch_agrees_with_the_server(app, document, patch, is_right):
    answer = await app.admin.patch("", {"settings": patch})

    assert (fits(patch, "SettingsPatch", document), answer.status == 200) == (is_right, is_right)


def test_the_routes_that_spend_a_token_take_an_idempotency_key(operations):
    def takes_it(operation):
        return any(one["name"] == "Idempotency-Key" and not one["required"] for one in operation.get("parameters", ()))

    assert {name for name, one in operations.items() if takes_it(one)} >= {
        "POST /client/auth/refresh",
        "POST /client/auth/redirect/exchange",
        "POST /api/auth/refresh",
        "POST /api",
        "auth.refresh_token",
    }


async def test_the_page_shows_forms_headers_and_descriptions(instance):
    page = html.unescape((await instance.http.get("/docs")).text)

    assert "Body, as <code>application/x-www-form-urlencoded</code>" in page
    assert "With grant_type refresh_token, it needs refresh_token." in page
    assert "// Whether guests can be made. Default: `true`." in page
    assert "<code>Idempotency-Key?: string</code>" in page
    assert page.count("X-Gatelatch-Client-IP") == 1

import asyncio
import json
import re
from contextlib import closing

import psutil
import pytest

from gatelatch_contracts.api import Api
from gatelatch_contracts.routes import ROUTES
from tests.support.http import fresh_email

GUEST = "/client/auth/anonymous"
LOGIN = "/client/auth/email/login"


async def test_a_missing_or_wrong_key_is_refused(app):
    unknown_project = app.client_key.replace(app.id.replace("-", ""), "0" * 32)

    for key in (None, "junk", app.client_key[:-4] + "zzzz", app.client_key[:-40] + "0" * 40, unknown_project):
        assert (await app.post(GUEST, headers={"X-Api-Key": key})).error == (401, "INVALID_API_KEY")


async def test_the_client_key_and_no_other_may_go_in_the_path(instance, app):
    assert (await instance.http.post(f"/k/{app.client_key}/v1{GUEST}")).status == 201
    assert (await instance.http.post(f"/k/{app.secret_key}{GUEST}")).status == 401


async def test_a_preflight_needs_no_key_and_refusals_carry_cors_headers(instance):
    asking = {"Origin": "https://app.example.com", "Access-Control-Request-Headers": "x-api-key,authorization"}

    preflight = await instance.http.request("OPTIONS", GUEST, headers=asking)
    refusal = await instance.http.post(GUEST, headers=asking)

    assert (preflight.status, preflight.headers["Access-Control-Allow-Headers"]) == (204, "x-api-key,authorization")
    assert (refusal.status, refusal.headers["Access-Control-Allow-Origin"]) == (401, "*")
    assert "Retry-After" in refusal.headers["Access-Control-Expose-Headers"]


async def test_a_refused_head_gives_the_length_of_the_refusal(instance):
    head, get = [await instance.http.request(method, "/nothing") for method in ("HEAD", "GET")]

    assert (head.status, head.text, head.headers["Content-Length"]) == (404, "", str(len(get.text)))


async def test_unknown_paths_and_methods_get_json_errors(app):
    wrong_method = await app.get(GUEST)

    assert (wrong_method.error, wrong_method.headers["Allow"]) == ((405, "METHOD_NOT_ALLOWED"), "POST")
    for path in ("/nothing", "/metrics", "/description", "/client/auth/../../health"):
        assert (await app.get(path)).error == (404, "NOT_FOUND")


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"{",
        b"[]",
        b"null",
        b'"text"',
        b"email=a&password=b",
        b'{"email": "\xff", "password": "x"}',
        b'{"email": "a@example.com", "password": "a\\u0000b"}',
        b'{"email": "a@example.com", "password": "\\ud800"}',
        b'{"email": "a@example.com", "password": 1e999}',
        b'{"email": "a@example.com", "password": "x", "extra": ' + b"[" * 20 + b"]" * 20 + b"}",
        b"[" * 30_000,
    ],
    ids=range(12),
)
async def test_a_body_that_cannot_be_used_gets_400(app, body):
    assert (await app.post(LOGIN, data=body)).error == (400, "INVALID_INPUT")


async def test_brackets_and_escapes_inside_text_are_only_text(app):
    password = '[{"\\' * 30 + "\\u0000%00"
    email = (await app.sign_up(password=password))["user"]["email"]
    body = b"\xef\xbb\xbf" + json.dumps({"email": email, "password": password}).encode()

    assert (await app.post(LOGIN, data=body)).status == 200


async def test_a_body_over_64_kib_is_refused_with_or_without_a_length(app):
    body = json.dumps({"email": fresh_email(), "password": "x" * 66_000}).encode()

    async def in_chunks():
        yield body

    for data in (body, in_chunks()):
        assert (await app.post(LOGIN, data=data)).error == (413, "PAYLOAD_TOO_LARGE")


async def _status_and_headers(reader):
    head = (await reader.readuntil(b"\r\n\r\n")).decode().lower()
    await reader.readexactly(int(re.search(r"content-length: (\d+)", head)[1]))
    return int(head.split()[1]), head


@pytest.mark.parametrize(
    ("request_line", "has_key", "size", "status"),
    [
        (f"POST {LOGIN}", True, 1_000_000, 413),
        (f"POST {LOGIN}", False, 60_000, 401),
        ("POST /nothing", True, 60_000, 404),
        ("GET /health", False, 60_000, 200),
    ],
)
async def test_a_body_that_is_not_needed_leaves_the_connection_usable(
    instance, app, request_line, has_key, size, status
):
    key = f"X-Api-Key: {app.client_key}\r\n" if has_key else ""
    reader, writer = await asyncio.open_connection("127.0.0.1", instance.port)
    with closing(writer):
        writer.write(f"{request_line} HTTP/1.1\r\nHost: a\r\n{key}Content-Length: {size}\r\n\r\n".encode())
        await asyncio.sleep(0.05)  # So that the answer is known before the body comes.
        writer.write(b"x" * size)
        assert (await _status_and_headers(reader))[0] == status

        writer.write(b"GET /health HTTP/1.1\r\nHost: a\r\n\r\n")
        assert (await _status_and_headers(reader))[0] == 200


@pytest.mark.parametrize("framing", ["Content-Length: 1000000000", "Content-Length: 70000\r\nExpect: 100-continue"])
async def test_a_body_that_is_left_unread_is_told_that_the_connection_closes(instance, app, framing):
    reader, writer = await asyncio.open_connection("127.0.0.1", instance.port)
    with closing(writer):
        writer.write(f"POST {LOGIN} HTTP/1.1\r\nHost: a\r\nX-Api-Key: {app.client_key}\r\n{framing}\r\n\r\n".encode())
        status, head = await _status_and_headers(reader)

    assert status == 413
    assert "connection: close" in head


async def test_a_request_id_is_kept_if_it_is_safe_and_made_otherwise(app):
    kept = await app.post(GUEST, headers={"X-Request-Id": "trace-12345678"})
    made = await app.post(GUEST, headers={"X-Request-Id": '"><bad id'})

    assert kept.headers["X-Request-Id"] == "trace-12345678"
    assert made.headers["X-Request-Id"].isalnum()


async def test_health_and_readiness_need_no_key(instance):
    for path in ("/health", "/ready"):
        assert (await instance.http.get(path)).json == {"status": "ok"}


async def test_no_one_can_speak_in_the_gateways_name(instance, app):
    caller = json.dumps(["id", "admin", "GET /", "X", "1.1.1.1", app.id, True])
    forged = {"X-Gatelatch-Caller": caller, "X-Gatelatch-Proof": "00" * 32}
    bases = [instance.url]
    if instance.split:
        control = psutil.Process(instance.info["services"]["control"]["pid"])
        bases.append(f"http://127.0.0.1:{control.environ()['GATELATCH_PORT']}")

    for base in bases:
        assert (await instance.http.get(f"{base}/admin/projects/{app.id}", headers=forged)).status in (401, 403)


async def test_the_reference_describes_every_api_route(instance):
    document, page = await instance.http.get("/openapi.json"), await instance.http.get("/docs")

    described = {f"{method.upper()} {path}" for path, methods in document.json["paths"].items() for method in methods}
    assert described == {route.name for route in ROUTES if route.api is not Api.PAGES}
    for reference in document.text.split('"#/components/schemas/')[1:]:
        assert reference.partition('"')[0] in document.json["components"]["schemas"]
    assert "/client/auth/email/signup" in page.text
    assert "&#34;display_name?&#34;" in page.text


@pytest.mark.parametrize(("depth", "status"), [(20, 401), (21, 400)])
async def test_twenty_levels_are_the_most(app, depth, status):
    nested = "[" * (depth - 1) + "]" * (depth - 1)
    body = f'{{"email": "{fresh_email()}", "password": "x", "a": {nested}, "b": [{{}}, {{}}]}}'

    assert (await app.post(LOGIN, data=body.encode())).status == status


async def test_only_the_secret_key_may_send_a_bulk_body(app):
    body = {"users": [{"email": fresh_email()} for _ in range(1000)] * 2}

    assert (await app.admin.post("/users/import", body, token="junk")).status == 413

"""Whole requests and replies over plain ASGI, for the paths that must stay fast."""

import base64
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any, Self

import msgspec

from gatelatch_contracts.api import Api, Caller
from gatelatch_contracts.errors import Refusal

Headers = list[tuple[bytes, bytes]]

# The gateway knows no project's look, and may be answering because the stylesheet's service is down.
_STYLE = (
    ":root{color-scheme:light dark}"
    "body{font:16px/1.5 system-ui,sans-serif;max-width:28rem;margin:15vh auto;padding:0 1.5rem}h1{font-size:1.5rem}"
)
_PAGE = (
    '<!doctype html><html lang="en"><meta name="viewport" content="width=device-width, initial-scale=1">'
    "<title>That did not work</title><style>{style}</style><main><h1>That did not work</h1><p>{message}</p></main>"
)
_STYLE_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()
_PAGE_HEADERS = {
    "content-type": "text/html; charset=utf-8",
    "content-security-policy": f"default-src 'none'; style-src 'sha256-{_STYLE_HASH}'; frame-ancestors 'none'",
}


def encode_headers(headers: Mapping[str, str]) -> Headers:
    return [(name.encode(), value.encode()) for name, value in headers.items()]


@dataclass(slots=True)
class Reply:
    status: int
    headers: Headers
    body: bytes = b""

    @classmethod
    def refusing(cls, refusal: Refusal, api: Api) -> Self:
        status, content = refusal.render(api)
        if api is Api.PAGES:
            headers, body = _PAGE_HEADERS, _PAGE.format(style=_STYLE, message=escape(refusal.message)).encode()
        else:
            headers, body = {"content-type": "application/json"}, msgspec.json.encode(content)
        return cls(status, encode_headers({**headers, **refusal.headers()}), body)

    async def send(self, send: Any) -> None:
        await send({"type": "http.response.start", "status": self.status, "headers": self.headers})
        await send({"type": "http.response.body", "body": self.body})


@dataclass(slots=True)
class ForwardedRequest:
    """A request as the gateway passes it on."""

    method: str
    path: str
    query: bytes = b""
    headers: dict[bytes, bytes] = field(default_factory=dict)
    body: bytes = b""

    def scope(self, app: object, caller: Caller | None) -> Any:
        return {
            "type": "http",
            "http_version": "1.1",
            "scheme": "http",
            "method": self.method,
            "path": self.path,
            "raw_path": self.path.encode(),
            "root_path": "",
            "query_string": self.query,
            "headers": [*self.headers.items()],
            "litestar_app": app,
            "state": {"caller": caller, "headers": self.headers},
        }

    async def receive(self) -> Any:
        return {"type": "http.request", "body": self.body}


async def call_asgi(app: Any, request: ForwardedRequest, caller: Caller | None = None) -> Reply:
    reply = Reply(500, [])

    async def send(message: dict[str, Any]) -> None:
        if message["type"] == "http.response.start":
            reply.status, reply.headers = message["status"], list(message["headers"])
        else:
            reply.body += message.get("body", b"")

    await app(request.scope(app, caller), request.receive, send)
    return reply


async def receive_whole(receive: Any) -> bytes | None:
    """None if the sender hung up."""
    chunks = []
    while (message := await receive())["type"] == "http.request":
        chunks.append(message.get("body", b""))
        if not message.get("more_body"):
            return b"".join(chunks)
    return None

"""Whole replies over plain ASGI, for the paths that must stay fast."""

import base64
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from typing import Any, Self

import msgspec

from gatelatch_contracts.api import Api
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

"""Whole replies over plain ASGI, for the paths that must stay fast."""

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from typing import Any, Self

import msgspec

from gatelatch_contracts.api import Api
from gatelatch_contracts.errors import Refusal

Headers = list[tuple[bytes, bytes]]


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
            media_type = "text/html; charset=utf-8"
            body = f'<!doctype html><html lang="en"><title>Error</title><p>{escape(refusal.message)}'.encode()
        else:
            media_type, body = "application/json", msgspec.json.encode(content)
        return cls(status, encode_headers({"content-type": media_type, **refusal.headers()}), body)

    async def send(self, send: Any) -> None:
        await send({"type": "http.response.start", "status": self.status, "headers": self.headers})
        await send({"type": "http.response.body", "body": self.body})

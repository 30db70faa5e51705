"""Requests to a provider. Nothing about the shape of a reply is taken for granted."""

import base64
import json
import re
from typing import Any
from urllib.parse import quote

import aiohttp

from gatelatch_contracts.errors import ProviderFailed
from gatelatch_identity.projects.context import Context
from gatelatch_runtime.http.ssrf_guard import read_bounded
from gatelatch_runtime.observability.logs import log


class ProviderRefused(ProviderFailed):
    """The provider works, and said no."""

    wire_name = "ProviderRefused"


def at(value: object, *path: str | int) -> Any:
    """What a reply has at this path, or None."""
    for step in path:
        if isinstance(value, dict):
            value = value.get(step)
        else:
            value = value[step] if isinstance(value, list) and isinstance(step, int) and step < len(value) else None
    return value


def is_token(value: object) -> bool:
    """Whether it can go in a header."""
    return isinstance(value, str) and bool(re.fullmatch("[!-~]{1,16384}", value))


def error_name(error: object) -> str:
    """A provider's error code is shown and logged. Free text is not, since it may quote a secret."""
    return error if isinstance(error, str) and re.fullmatch("[A-Za-z_]{1,40}", error) else "unknown error"


def bearer(token: str) -> dict[str, str]:
    return {"authorization": f"Bearer {token}"}


def basic(client_id: str, secret: str) -> dict[str, str]:
    pair = f"{quote(client_id, safe='')}:{quote(secret, safe='')}"
    return {"authorization": f"Basic {base64.b64encode(pair.encode()).decode()}"}


async def call(ctx: Context, method: str, url: str, headers: dict[str, str] | None = None, **options: Any) -> object:
    headers = {"accept": "application/json", **(headers or {})}
    try:
        http = ctx.process.guarded_http
        async with http.request(method, url, headers=headers, allow_redirects=False, **options) as response:
            status, reply = response.status, parse_json(await read_bounded(response))
    except (aiohttp.ClientError, TimeoutError, ValueError) as error:
        log.warning("a provider cannot be reached", project_id=ctx.project.id, cause=type(error).__name__)
        raise ProviderFailed("The provider cannot be reached. Try again shortly.") from None
    # GitHub and Slack report a refusal with status 200.
    refused = status in (400, 401, 403, 404, 422) or (
        status == 200 and (at(reply, "error") or at(reply, "ok") is False)
    )
    if status == 200 and reply is not None and not refused:
        return reply
    cause = error_name(at(reply, "error"))
    log.warning("a provider's request failed", project_id=ctx.project.id, status=status, cause=cause)
    raise ProviderRefused(f"The provider refused the request: {cause}.") if refused else ProviderFailed()


def parse_json(text: str | bytes) -> object:
    """Not by msgspec, which would refuse a whole profile for half an emoji in its name."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None

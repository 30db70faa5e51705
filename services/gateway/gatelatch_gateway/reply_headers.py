"""The headers that the gateway adds to every reply."""

import re
import time

from gatelatch_contracts.api import Api
from gatelatch_contracts.limits import Allowance, tightest
from gatelatch_runtime.http.asgi import Headers, Reply

_LIMIT_HEADERS = _LIMIT, _REMAINING, _RESET = (b"x-ratelimit-limit", b"x-ratelimit-remaining", b"x-ratelimit-reset")
_HEADER_NAMES = re.compile(rb"[A-Za-z0-9_, -]{1,1000}")

# The APIs use no cookies, so any origin may call them.
_CORS: Headers = [
    (b"access-control-allow-origin", b"*"),
    (
        b"access-control-expose-headers",
        b"Retry-After, X-RateLimit-Limit, X-RateLimit-Remaining, X-RateLimit-Reset, X-Request-Id",
    ),
]
_DEFAULTS: Headers = [
    (b"cache-control", b"no-store"),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
    (b"content-security-policy", b"default-src 'none'; frame-ancestors 'none'"),
]
_HSTS = (b"strict-transport-security", b"max-age=31536000")


def preflight(requested_headers: bytes) -> Reply:
    allowed = (
        requested_headers if _HEADER_NAMES.fullmatch(requested_headers) else b"authorization, content-type, x-api-key"
    )
    return Reply(
        204,
        [
            (b"access-control-allow-methods", b"GET, POST, PATCH, DELETE"),
            (b"access-control-allow-headers", allowed),
            (b"access-control-max-age", b"86400"),
        ],
    )


def finish_headers(reply: Reply, api: Api, request_id: str, allowance: Allowance | None, *, hsts: bool) -> None:
    given = dict(reply.headers)
    if _LIMIT in given:
        # The service has a limit of its own, for the address or the account.
        theirs = Allowance(*(int(given[name]) for name in _LIMIT_HEADERS))
        allowance = theirs if allowance is None or reply.status == 429 else tightest((theirs, allowance))
        reply.headers = [header for header in reply.headers if header[0] not in _LIMIT_HEADERS]
    reply.headers += [header for header in _DEFAULTS if header[0] not in given]
    reply.headers.append((b"x-request-id", request_id.encode()))
    if allowance:
        reset = allowance.reset_seconds + (int(time.time()) if api is Api.REST else 0)
        reply.headers += (
            (_LIMIT, b"%d" % allowance.limit),
            (_REMAINING, b"%d" % allowance.remaining),
            (_RESET, b"%d" % reset),
        )
    if api is not Api.PAGES:
        reply.headers += _CORS
    if hsts:
        reply.headers.append(_HSTS)

"""AWS Signature Version 4, for a POST without a query."""

import hashlib
import hmac
from collections.abc import Mapping
from urllib.parse import quote

_ALGORITHM = "AWS4-HMAC-SHA256"


def authorization(
    path: str, headers: Mapping[str, str], body: bytes, *, region: str, service: str, key_id: str, secret: str
) -> str:
    """Signs all the headers. Their names are in lower case, and include `host` and `x-amz-date`."""
    names = sorted(headers)
    header_lines = "".join(f"{name}:{headers[name]}\n" for name in names)
    request = "\n".join(["POST", quote(path), "", header_lines, ";".join(names), hashlib.sha256(body).hexdigest()])
    time = headers["x-amz-date"]
    scope = [time[:8], region, service, "aws4_request"]
    key = f"AWS4{secret}".encode()
    for part in scope:
        key = hmac.digest(key, part.encode(), "sha256")
    to_sign = "\n".join([_ALGORITHM, time, "/".join(scope), hashlib.sha256(request.encode()).hexdigest()])
    signature = hmac.digest(key, to_sign.encode(), "sha256").hex()
    return f"{_ALGORITHM} Credential={key_id}/{'/'.join(scope)}, SignedHeaders={';'.join(names)}, Signature={signature}"

"""The header that makes it safe to send a single-use token again."""

import re
from typing import Annotated

from msgspec import UNSET, Meta, Struct, UnsetType

from gatelatch_runtime.http.description.marks import reads

IDEMPOTENCY_KEY = re.compile("[ -~]{1,255}")


class _Headers(Struct, rename={"key": "Idempotency-Key"}):
    """The headers of a request that may be repeated.

    Attributes:
        key: A random value of up to 255 printable ASCII characters, such as a UUID. The same spent token or code with
            the same key gives the same successor, for as long as that is unused. Store the key before you send it.
    """

    key: Annotated[str, Meta(pattern=f"^{IDEMPOTENCY_KEY.pattern}$")] | UnsetType = UNSET


# The `opt` of a handler that reads `request.idempotency_key`.
IDEMPOTENT = reads(headers=_Headers)

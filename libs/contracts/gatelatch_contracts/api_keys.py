"""The form of an API key. It names its project, so that the gateway knows whose keys to compare it with."""

import re
import secrets
from typing import Literal
from uuid import UUID

KeyKind = Literal["client", "secret"]

_PREFIXES: dict[KeyKind, str] = {"client": "gl_ck", "secret": "gl_sk"}
_KEY = re.compile(r"gl_[cs]k_([0-9a-f]{32})_[0-9a-f]{40}")


def new_api_key(kind: KeyKind, project_id: UUID) -> str:
    return f"{_PREFIXES[kind]}_{project_id.hex}_{secrets.token_hex(20)}"


def project_of(key: str) -> UUID | None:
    match = _KEY.fullmatch(key)
    return UUID(match[1]) if match else None

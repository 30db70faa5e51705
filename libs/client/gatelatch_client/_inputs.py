"""Checks on what callers give, made before anything is sent."""

import re
from uuid import UUID

from gatelatch_client._errors import GatelatchError

_E164 = re.compile(r"\+[1-9][0-9]{7,14}")
_PLAIN_ID = re.compile(r"[A-Za-z0-9_-]+")
_HEADER_WORD = re.compile(r"[!-~]+")


def invalid(field: str, problem: str) -> GatelatchError:
    return GatelatchError("INVALID_INPUT", f"`{field}` {problem}.", details={"field": field})


def e164(phone: str) -> str:
    if not _E164.fullmatch(phone):
        raise invalid("phone", "must be + and 8 to 15 digits, with no spaces or dashes, like +14155550123")
    return phone


def uuid_segment(value: str | UUID, field: str) -> str:
    """An id for a path. Escaping would not do: "", ".." and a word such as "export" each name another route."""
    try:
        return str(UUID(str(value)))
    except ValueError:
        raise invalid(field, "must be a UUID") from None


def plain_segment(value: str, field: str) -> str:
    """An id for a path that is not a UUID."""
    if not _PLAIN_ID.fullmatch(value):
        raise invalid(field, "must be letters, digits, - and _")
    return value


def bearer_token(value: str, field: str) -> str:
    if not (isinstance(value, str) and _HEADER_WORD.fullmatch(value)):
        raise invalid(field, "must be a token as the server gave it")
    return value

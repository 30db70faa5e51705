"""What a check of `gatelatch doctor` found."""

from typing import Literal

from msgspec import Struct


class Finding(Struct, frozen=True):
    check: str
    status: Literal["ok", "warning", "failed"]
    message: str
    mend: str | None = None


def ok(check: str, message: str) -> Finding:
    return Finding(check, "ok", message)


def warning(check: str, message: str, mend: str) -> Finding:
    return Finding(check, "warning", message, mend)


def failed(check: str, message: str, mend: str) -> Finding:
    return Finding(check, "failed", message, mend)

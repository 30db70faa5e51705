"""Rate limits: their windows, their defaults, and how a caller is told where it stands."""

import math
from collections.abc import Iterable, Mapping
from enum import StrEnum
from typing import Annotated, Literal

from msgspec import Meta, Struct

MINUTE = 60
HOUR = 60 * MINUTE
DAY = 24 * HOUR


class Window(Struct, frozen=True, forbid_unknown_fields=True):
    """At most `limit` in `seconds`, counted from the first."""

    limit: Annotated[int, Meta(ge=1, le=1_000_000_000)]
    seconds: Annotated[int, Meta(ge=1, le=DAY)]


Windows = tuple[Window, ...]


class Limit(StrEnum):
    """The limits that a project can set under `rate_limits`."""

    # Counted for each client IP, by the gateway.
    GUEST = "guest"
    SIGNUP = "signup"
    PASSWORD = "password"
    MAGIC_LINK = "magic_link"
    EMAIL_CODE = "email_code"
    SMS_CODE = "sms_code"
    # Counted for each address or account, by the service that owns it.
    MAIL_PER_ADDRESS = "mail_per_address"
    MAIL_PER_MAILBOX = "mail_per_mailbox"
    MFA_MAILS = "mfa_mails"
    WRONG_PASSWORDS = "wrong_passwords"
    WRONG_CODES = "wrong_codes"
    # Counted for each client IP, by identity, which knows whether a request mails an address that no one has proven.
    MAIL_PER_IP = "mail_per_ip"


_SENDS_PER_IP = (Window(10, MINUTE), Window(200, DAY))

DEFAULT_LIMITS: Mapping[Limit, Windows] = {
    Limit.MAGIC_LINK: _SENDS_PER_IP,
    Limit.EMAIL_CODE: _SENDS_PER_IP,
    Limit.SMS_CODE: _SENDS_PER_IP,
    Limit.MAIL_PER_ADDRESS: (Window(5, HOUR), Window(20, DAY)),
    Limit.MAIL_PER_MAILBOX: (Window(20, HOUR), Window(50, DAY)),
    Limit.MAIL_PER_IP: (Window(30, 10 * MINUTE), Window(200, DAY)),
    Limit.MFA_MAILS: (Window(3, 10 * MINUTE),),
    Limit.WRONG_PASSWORDS: (Window(10, 15 * MINUTE),),
    Limit.WRONG_CODES: (Window(30, HOUR), Window(100, DAY)),
}


def widened(windows: Windows, to_fit: Windows) -> Windows:
    """`windows`, each with room for all that `to_fit` can let through in its time."""

    def most_within(seconds: int) -> int:
        # Windows open at different moments, so one more of them can reach into that time.
        return min(other.limit * (math.ceil(seconds / other.seconds) + 1) for other in to_fit)

    return tuple(Window(max(window.limit, most_within(window.seconds)), window.seconds) for window in windows)


Tier = Literal["free", "pro", "scale", "enterprise"]

SMS_PER_PHONE: Mapping[Tier, Windows] = {
    "free": (Window(3, HOUR), Window(10, DAY)),
    "pro": (Window(10, HOUR), Window(50, DAY)),
    "scale": (Window(50, HOUR), Window(500, DAY)),
    "enterprise": (),
}


class Allowance(Struct, frozen=True):
    """What is left of one window."""

    limit: int
    remaining: int
    reset_seconds: int

    def headers(self) -> dict[str, str]:
        return {
            "x-ratelimit-limit": str(self.limit),
            "x-ratelimit-remaining": str(self.remaining),
            "x-ratelimit-reset": str(self.reset_seconds),
        }


def tightest(allowances: Iterable[Allowance]) -> Allowance:
    """The window that will refuse first, or of those that are full, the one that opens last."""
    return min(allowances, key=lambda allowance: (allowance.remaining, -allowance.reset_seconds))

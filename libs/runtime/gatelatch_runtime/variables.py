"""Reading environment variables, with errors that name the variable and the mend."""

import re
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import urlsplit

PREFIX = "GATELATCH_"


class StartupError(Exception):
    """Stops start-up. Its message is one line that names the setting and the mend."""


def bad_setting(name: str, problem: str) -> StartupError:
    return StartupError(f"{PREFIX}{name} {problem}")


class Variables:
    """Reads variables by their names without the prefix. An error never repeats a value: it may be a secret."""

    def __init__(self, environ: Mapping[str, str]) -> None:
        self._environ = environ

    def text(self, name: str) -> str | None:
        return self._environ.get(PREFIX + name, "").strip() or None

    def items(self, name: str) -> list[str]:
        return [item.strip() for item in (self.text(name) or "").split(",") if item.strip()]

    def choice(self, name: str, *choices: str) -> str:
        """The first choice is the default."""
        value = (self.text(name) or choices[0]).lower()
        if value not in choices:
            raise bad_setting(name, f"is not valid: set it to one of {', '.join(choices)}.")
        return value

    def flag(self, name: str) -> bool:
        return self.choice(name, "false", "true", "0", "1", "no", "yes", "off", "on") in ("true", "1", "yes", "on")

    def number(self, name: str, default: int, low: int, high: int) -> int:
        value = self.text(name) or str(default)
        if not (value.isdecimal() and low <= int(value) <= high):
            raise bad_setting(name, f"is not valid: set it to a whole number from {low} to {high}.")
        return int(value)

    def url(self, name: str, *schemes: str, host_optional: bool = False) -> str | None:
        value = self.text(name)
        return value and _checked_url(name, value, schemes, host_optional)

    def urls(self, name: str, *schemes: str) -> tuple[str, ...]:
        """Separated by spaces, or by a comma before the next scheme: a password may hold commas."""
        values = re.split(r",?\s+|,(?=[a-z0-9+]+://)", self.text(name) or "")
        return tuple(_checked_url(name, value, schemes, False) for value in values if value)

    def file(self, name: str) -> Path | None:
        value = self.text(name)
        if value and not Path(value).is_file():
            raise bad_setting(name, "names no file: set it to the path of a PEM file.")
        return Path(value) if value else None


def _checked_url(name: str, value: str, schemes: tuple[str, ...], host_optional: bool) -> str:
    try:
        parts = urlsplit(value)
        valid = parts.scheme in schemes and parts.port != 0 and bool(parts.hostname or host_optional)
    except ValueError:
        valid = False
    if not valid:
        forms = " or ".join(f"{scheme}://host:port" for scheme in schemes)
        raise bad_setting(name, f"is not a valid URL: write it as {forms}, and percent-encode any password.")
    return value

"""Putting a job's values into templates, ours or a project's."""

import hashlib
import unicodedata
from collections.abc import Mapping
from functools import cache, lru_cache
from uuid import UUID

from jinja2 import PackageLoader, StrictUndefined, Template
from jinja2.sandbox import ImmutableSandboxedEnvironment

from gatelatch_contracts.messages.control import ProjectView
from gatelatch_contracts.messages.notifier import Send

# No vowels, so that a reference spells no word, and no digits, so that nobody takes it for a code.
_REFERENCE_LETTERS = "BCDFGHJKLMNPQRSTVWXZ"
_REFERENCE_LENGTH = 6
_UNITS = (("day", 24 * 60), ("hour", 60), ("minute", 1))


def values_for(job: Send, project: ProjectView) -> dict[str, str]:
    return {**job.values, "project": one_line(project.name), "reference": _reference(job.id)}


def fill_built_in(package: str, job: Send, values: Mapping[str, str], *, escape: bool = False) -> str:
    return _built_in(package, escape).get_template(f"{job.template}.jinja").render(values)


def fill_own(source: str, values: Mapping[str, str], *, escape: bool = False) -> str:
    """The source is from a project's settings, so it has passed `check_template`."""
    return _compiled(source, escape).render(values)


def one_line(text: str) -> str:
    return " ".join("".join(" " if unicodedata.category(char) == "Cc" else char for char in text).split())


@cache
def _built_in(package: str, escape: bool) -> ImmutableSandboxedEnvironment:
    environment = ImmutableSandboxedEnvironment(
        loader=PackageLoader(package),
        autoescape=escape,
        undefined=StrictUndefined,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.filters["duration"] = _duration
    return environment


@lru_cache(maxsize=512)
def _compiled(source: str, escape: bool) -> Template:
    return ImmutableSandboxedEnvironment(autoescape=escape, keep_trailing_newline=True).from_string(source)


def _duration(minutes: str) -> str:
    """Words such as "15 minutes", "1 hour and 30 minutes" or "2 days"."""
    left, parts = int(minutes), []
    for unit, size in _UNITS:
        count, left = divmod(left, size)
        if count:
            parts.append(f"{count} {unit}{'s' if count > 1 else ''}")
    return " and ".join(parts[:2]) or "less than a minute"


def _reference(message_id: UUID) -> str:
    digest = hashlib.sha256(message_id.bytes).digest()
    return "".join(_REFERENCE_LETTERS[byte % len(_REFERENCE_LETTERS)] for byte in digest[:_REFERENCE_LENGTH])

"""From a job to the subject, text and HTML of a mail. Each template fills the blocks of the three layouts."""

import hashlib
import unicodedata
from datetime import datetime
from functools import cache
from uuid import UUID

from jinja2 import PackageLoader, StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment

from gatelatch_contracts.messages.control import ProjectView
from gatelatch_contracts.messages.notifier import Send
from gatelatch_notifier.providers.protocol import Message

# No vowels, so that a reference spells no word, and no digits, so that nobody takes it for a code.
_REFERENCE_LETTERS = "BCDFGHJKLMNPQRSTVWXZ"
_REFERENCE_LENGTH = 6
_UNITS = (("day", 24 * 60), ("hour", 60), ("minute", 1))


def render(job: Send, project: ProjectView, created_at: datetime) -> Message:
    values = {**job.values, "project": _one_line(project.name)}

    def fill(layout: str) -> str:
        template = _environment(escape=layout.endswith(".html")).get_template(f"{job.template}.jinja")
        return template.render(values, layout=f"layouts/{layout}")

    return Message(
        id=job.id,
        project_id=job.project_id,
        channel=job.channel,
        sender_name=_header_text(project.name),
        to=job.to,
        # Mail apps fold messages with one subject into a thread, and hide the newest link in it.
        subject=f"{_header_text(fill('subject.txt'))} (ref. {_reference(job.id)})",
        text=fill("body.txt"),
        html=fill("body.html"),
        created_at=created_at,
    )


@cache
def _environment(*, escape: bool) -> ImmutableSandboxedEnvironment:
    environment = ImmutableSandboxedEnvironment(
        loader=PackageLoader("gatelatch_notifier.mail"),
        autoescape=escape,
        undefined=StrictUndefined,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.filters["duration"] = _duration
    return environment


def _duration(minutes: str) -> str:
    """Words such as "15 minutes", "1 hour and 30 minutes" or "2 days"."""
    left, parts = int(minutes), []
    for unit, size in _UNITS:
        count, left = divmod(left, size)
        if count:
            parts.append(f"{count} {unit}{'s' if count > 1 else ''}")
    return " and ".join(parts[:2]) or "less than a minute"


def _one_line(text: str) -> str:
    return " ".join("".join(" " if unicodedata.category(char) == "Cc" else char for char in text).split())


def _header_text(text: str) -> str:
    # Mail software decodes "=?…?=" in a header, and what comes out may be anything, line breaks included.
    return _one_line(text).replace("=?", "= ?")


def _reference(message_id: UUID) -> str:
    digest = hashlib.sha256(message_id.bytes).digest()
    return "".join(_REFERENCE_LETTERS[byte % len(_REFERENCE_LETTERS)] for byte in digest[:_REFERENCE_LENGTH])

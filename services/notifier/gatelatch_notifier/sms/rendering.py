"""From a job to the text of an SMS."""

from urllib.parse import urlsplit

from gatelatch_contracts.messages.control import ProjectView
from gatelatch_contracts.messages.notifier import Send
from gatelatch_contracts.origins import android_origin
from gatelatch_contracts.settings import Settings
from gatelatch_contracts.template_settings import MAX_SMS_CHARACTERS
from gatelatch_notifier.providers.protocol import Message
from gatelatch_notifier.sms.gsm import SEGMENT_SEPTETS, septets, to_gsm
from gatelatch_notifier.wording.filling import fill_built_in, fill_own, values_for
from gatelatch_notifier.wording.language import choose_wording

_JOINED_SEGMENT_SEPTETS = 153


def render(job: Send, project: ProjectView, public_url: str) -> Message:
    values = values_for(job, project)
    # WebOTP reads the last line, and a newline after it breaks that.
    ending = f"\n\n@{_origin_host(project.settings, public_url)} #{values['code']}" if "code" in values else ""
    if own := choose_wording(project.settings.templates.of(job.template), job.language):
        body = fill_own(own.text, values).strip()[:MAX_SMS_CHARACTERS]
    else:
        # A link or a list of changes may not fit in one segment.
        room = SEGMENT_SEPTETS if "code" in values else 2 * _JOINED_SEGMENT_SEPTETS
        body = _built_in_within(room - septets(ending), job, values)
    return Message.of(job, values["project"], body + ending)


def _built_in_within(room: int, job: Send, values: dict[str, str]) -> str:
    name = to_gsm(values["project"])
    if not any(char.isalnum() for char in name):
        name = ""
    while True:
        body = fill_built_in("gatelatch_notifier.sms", job, {**values, "project": name}).strip()
        if septets(body) <= room or not name:
            return body
        name = name[:-1].rstrip()


def _origin_host(settings: Settings, public_url: str) -> str | None:
    entries = [entry for entry in settings.allowed_origins if not android_origin(entry)]
    urls = [urlsplit(entry if ":/" in entry else f"https://{entry}") for entry in entries]
    web_hosts = (url.hostname for url in urls if url.scheme in ("https", "http"))
    return settings.sms_origin_host or next(web_hosts, urlsplit(public_url).hostname)

"""From a job to the subject, text and HTML of a mail. Each built-in template fills the blocks of the three layouts."""

from gatelatch_contracts.messages.control import ProjectView
from gatelatch_contracts.messages.notifier import Send, Template
from gatelatch_notifier.providers.protocol import Message
from gatelatch_notifier.wording.filling import fill_built_in, fill_own, one_line, values_for
from gatelatch_notifier.wording.language import choose_wording

_MAX_SUBJECT_LENGTH = 300
# A project's own wording of the more general mail is better than our English.
_STANDS_IN = {Template.VERIFY_NEW_EMAIL: Template.VERIFY_EMAIL, Template.LINK_CODE: Template.EMAIL_CODE}


def render(job: Send, project: ProjectView) -> Message:
    values = values_for(job, project)

    def fill(layout: str) -> str:
        with_layout = {**values, "layout": f"layouts/{layout}"}
        return fill_built_in("gatelatch_notifier.mail", job, with_layout, escape=layout.endswith(".html"))

    templates = project.settings.templates
    wordings = templates.of(job.template) or templates.of(_STANDS_IN.get(job.template, job.template))
    if own := choose_wording(wordings, job.language):
        subject, text = fill_own(own.subject or "", values), fill_own(own.text, values)
        html = own.html and fill_own(own.html, values, escape=True)
    else:
        # Mail apps fold messages with one subject into a thread, and hide the newest link in it.
        subject, text, html = f"{fill('subject.txt')} (ref. {values['reference']})", fill("body.txt"), fill("body.html")
    return Message.of(job, header_text(project.name), text, header_text(subject[:_MAX_SUBJECT_LENGTH]), html)


def header_text(text: str) -> str:
    # Mail software decodes "=?…?=" in a header, and what comes out may be anything, line breaks included.
    return one_line(text).replace("=?", "= ?")

"""A project's own wording of its messages, by template and language."""

from collections.abc import Mapping
from typing import Annotated

from msgspec import Meta, Struct, defstruct, structs

from gatelatch_contracts.messages.notifier import Template
from gatelatch_contracts.template_language import check_template

_CHANGES = ("added", "removed", "replaced", "remaining")
# The values that each job carries. A template that has none needs no line.
_VALUES: Mapping[Template, tuple[str, ...]] = {
    Template.MAGIC_LINK: ("link", "minutes"),
    Template.EMAIL_CODE: ("code", "minutes"),
    Template.SMS_CODE: ("code", "minutes"),
    Template.VERIFY_EMAIL: ("link", "minutes"),
    Template.PASSWORD_REMOVED: ("link", "minutes"),
    Template.RESET_PASSWORD: ("link", "minutes"),
    Template.MFA_CODE: ("code", "minutes"),
    Template.INVITE_CODE: ("code", "minutes"),
    Template.INVITE_LINK: ("link", "minutes"),
    Template.CHANGE_CODE: ("code", "minutes", "what"),
    Template.UNDO_EMAIL_CHANGE: ("link", "minutes"),
    Template.ADDRESS_CHANGED: ("what", *_CHANGES),
    Template.PASSWORD_CHANGED: _CHANGES,
    Template.FACTORS_CHANGED: _CHANGES,
    Template.LINKED_ACCOUNTS_CHANGED: _CHANGES,
    Template.VERIFY_NEW_EMAIL: ("link", "minutes"),
    Template.LINK_CODE: ("code", "minutes"),
    Template.ADDRESS_RELEASED: ("remaining",),
    Template.SMS_ACCOUNT_CHANGED: _CHANGES,
    Template.SMS_UNDO_PHONE_CHANGE: ("link", "minutes"),
}
_ALWAYS_GIVEN = ("project", "reference")
_MAX_TOTAL_CHARACTERS = 200_000
MAX_SMS_CHARACTERS = 400


class Wording(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """One message in one language. A mail needs `subject`, and an SMS takes only `text`."""

    subject: Annotated[str, Meta(min_length=1, max_length=300)] | None = None
    text: Annotated[str, Meta(min_length=1, max_length=10_000)]
    html: Annotated[str, Meta(min_length=1, max_length=30_000)] | None = None


_Language = Annotated[str, Meta(pattern=r"^(default|[A-Za-z]{2,3}(-[A-Za-z0-9]{1,8}){0,3})\Z")]
_Wordings = Annotated[dict[_Language, Wording], Meta(max_length=50)]
_OnePerTemplate = defstruct("_OnePerTemplate", [(template.value, _Wordings, {}) for template in Template], frozen=True)


class Templates(_OnePerTemplate, frozen=True, forbid_unknown_fields=True, omit_defaults=True):  # type: ignore[misc,valid-type,call-arg]
    def __post_init__(self) -> None:
        wordings = [(template, *entry) for template in Template for entry in self.of(template).items()]
        size = sum(len(source or "") for *_, wording in wordings for source in structs.astuple(wording))
        if size > _MAX_TOTAL_CHARACTERS:
            raise ValueError(f"All templates together may have at most {_MAX_TOTAL_CHARACTERS} characters")
        for template, language, wording in wordings:
            _check_parts(template, f"{template}.{language}", wording)
            _check_sources(template, f"{template}.{language}", wording)

    def of(self, template: Template) -> Mapping[str, Wording]:
        wordings: Mapping[str, Wording] = getattr(self, template)
        return wordings


def _check_parts(template: Template, place: str, wording: Wording) -> None:
    if not template.startswith("sms_"):
        if wording.subject is None:
            raise ValueError(f"`{place}` needs a `subject`")
    elif wording.subject or wording.html or len(wording.text) > MAX_SMS_CHARACTERS:
        raise ValueError(f"`{place}` takes only a `text`, of at most {MAX_SMS_CHARACTERS} characters")


def _check_sources(template: Template, place: str, wording: Wording) -> None:
    values = _VALUES.get(template, ())
    required = tuple(name for name in values if name in ("link", "code"))
    for part, source in structs.asdict(wording).items():
        if source is not None:
            try:
                check_template(source, (*values, *_ALWAYS_GIVEN), () if part == "subject" else required)
            except ValueError as error:
                raise ValueError(f"`{place}.{part}` {error}") from None

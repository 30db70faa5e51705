"""The part of a project's settings that only the notifier reads. docs/delivery.md describes each."""

from typing import Annotated

from msgspec import Meta, Struct

from gatelatch_contracts.provider_settings import EmailProviders, SmsKind, SmsProviders
from gatelatch_contracts.template_settings import Templates

_ADDRESS = r"[\w+-]+(\.[\w+-]+)*@[\w-]+(\.[\w-]+)*"


class DeliverySettings(Struct, frozen=True, kw_only=True):
    """How a project's mail and texts go out.

    Attributes:
        email_providers: The project's own SMTP servers, tried in order, in place of the operator's.
        mail_from: `auth@example.com` or `Name <auth@example.com>`. It counts only with `email_providers`.
        sms_providers: The project's own SMS providers, tried in order, in place of the operator's.
        sms_provider: Only providers of this kind are used.
        sms_origin_host: The host in a text's last line, or else the first web host in `allowed_origins`.
        templates: The project's own wording of its messages, by template and then by language or `default`.
    """

    email_providers: EmailProviders = ()
    mail_from: Annotated[str, Meta(max_length=254, pattern=rf"(?a)^({_ADDRESS}|[^<>]*<{_ADDRESS}>)\Z")] | None = None
    sms_providers: SmsProviders = ()
    sms_provider: SmsKind | None = None
    sms_origin_host: Annotated[str, Meta(max_length=253, pattern=r"^[a-z0-9-]+(\.[a-z0-9-]+)*\Z")] | None = None
    templates: Templates = Templates()

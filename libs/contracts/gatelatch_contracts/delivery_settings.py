"""The part of a project's settings that only the notifier reads. docs/delivery.md describes each."""

from typing import Annotated

from msgspec import Meta, Struct

from gatelatch_contracts.provider_settings import EmailProviders, SmsKind, SmsProviders
from gatelatch_contracts.template_settings import Templates

_ADDRESS = r"[\w+-]+(\.[\w+-]+)*@[\w-]+(\.[\w-]+)*"


class DeliverySettings(Struct, frozen=True, kw_only=True):
    email_providers: EmailProviders = ()
    mail_from: Annotated[str, Meta(max_length=254, pattern=rf"(?a)^({_ADDRESS}|[^<>]*<{_ADDRESS}>)\Z")] | None = None
    sms_providers: SmsProviders = ()
    sms_provider: SmsKind | None = None
    sms_origin_host: Annotated[str, Meta(max_length=253, pattern=r"^[a-z0-9-]+(\.[a-z0-9-]+)*\Z")] | None = None
    templates: Templates = Templates()

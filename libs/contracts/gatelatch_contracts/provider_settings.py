"""How an operator or a project names the providers that carry its messages."""

import base64
from typing import Annotated, Literal
from urllib.parse import urlsplit

from msgspec import Meta, Struct

from gatelatch_contracts.secret_settings import secret

SMTP_SCHEMES = ("smtp", "smtp+starttls", "smtps")
_MAX_PROVIDERS = 5
_MIN_SECRET_BYTES = 24

SmsKind = Literal["twilio", "plivo", "telnyx", "msg91", "sns", "vonage", "webhook", "log"]
# These go into paths and headers.
_Id = Annotated[str, Meta(max_length=128, pattern=r"^[A-Za-z0-9_-]+\Z")]
_Secret = Annotated[str, Meta(max_length=4096, pattern=r"^[!-~]+\Z"), secret("notifier")]
_Sender = Annotated[str, Meta(max_length=32, pattern=r"^[ -~]+\Z")]
_Login = Annotated[str, Meta(max_length=1024, pattern=r"^[^\x00-\x1f]+\Z")]


def _check_url(field: str, url: str, schemes: tuple[str, ...] = ("https", "http")) -> None:
    try:
        parts = urlsplit(url)
        valid = parts.scheme in schemes and parts.port != 0 and bool((parts.hostname or "").encode("idna"))
    except ValueError:
        valid = False
    if not (valid and url.isascii() and url.isprintable() and " " not in url and len(url) <= 2048):
        raise ValueError(f"`{field}` must be a URL that begins with {' or '.join(f'{name}://' for name in schemes)}")
    if "@" in parts.netloc:
        raise ValueError(f"`{field}` must not hold a user or a password, because it is shown with the settings")


def _check_one_of(provider: Struct, first: str, second: str) -> None:
    if (getattr(provider, first) is None) == (getattr(provider, second) is None):
        raise ValueError(f"Give either `{first}` or `{second}`")


class _Provider(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True, tag_field="kind"):
    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)


class Smtp(_Provider, frozen=True, kw_only=True, tag="smtp"):
    """An SMTP server. `url` begins with smtp://, smtp+starttls:// or smtps://, and holds no login."""

    url: str
    username: _Login | None = None
    password: Annotated[_Login, secret("notifier")] | None = None

    def __post_init__(self) -> None:
        _check_url("url", self.url, SMTP_SCHEMES)
        if (self.username is None) != (self.password is None):
            raise ValueError("`username` and `password` go together")


class _Vendor(_Provider, frozen=True, kw_only=True):
    base_url: str | None = None

    def __post_init__(self) -> None:
        if self.base_url is not None:
            _check_url("base_url", self.base_url)
            if "?" in self.base_url or "#" in self.base_url:
                raise ValueError("`base_url` must have no query or fragment")

    def url(self, usual_base: str, path: str = "") -> str:
        return (self.base_url or usual_base).rstrip("/") + path


class Twilio(_Vendor, frozen=True, kw_only=True, tag="twilio"):
    """Twilio. Give either `sender` or `messaging_service_sid`."""

    account_sid: _Id
    auth_token: _Secret
    sender: _Sender | None = None
    messaging_service_sid: _Id | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_one_of(self, "sender", "messaging_service_sid")


class Plivo(_Vendor, frozen=True, kw_only=True, tag="plivo"):
    """Plivo. Give either `sender` or `powerpack_uuid`."""

    auth_id: _Id
    auth_token: _Secret
    sender: _Sender | None = None
    powerpack_uuid: _Id | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_one_of(self, "sender", "powerpack_uuid")


class Telnyx(_Vendor, frozen=True, kw_only=True, tag="telnyx"):
    """Telnyx. Give `sender`, `messaging_profile_id` or both."""

    api_key: _Secret
    sender: _Sender | None = None
    messaging_profile_id: _Id | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.sender or self.messaging_profile_id):
            raise ValueError("Give `sender`, `messaging_profile_id` or both")


class Msg91(_Vendor, frozen=True, kw_only=True, tag="msg91"):
    """MSG91, which puts the code in a template that it has approved."""

    auth_key: _Secret
    template_id: _Id
    code_variable: _Id = "otp"


class Sns(_Vendor, frozen=True, kw_only=True, tag="sns"):
    """Amazon SNS."""

    region: Annotated[str, Meta(max_length=32, pattern=r"^[a-z]+(-[a-z]+)+-[0-9]+\Z")]
    access_key_id: _Id
    secret_access_key: _Secret
    session_token: _Secret | None = None


class Vonage(_Vendor, frozen=True, kw_only=True, tag="vonage"):
    """Vonage's SMS API."""

    api_key: Annotated[_Id, secret("notifier")]
    api_secret: _Secret
    sender: _Sender


class SmsWebhook(_Provider, frozen=True, kw_only=True, tag="webhook"):
    """An endpoint of your own, which gets each text as a signed webhook."""

    url: str
    secret: _Secret

    def __post_init__(self) -> None:
        _check_url("url", self.url)
        try:
            key = base64.b64decode(self.secret.removeprefix("whsec_"), validate=True)
        except ValueError:
            key = b""
        if len(key) < _MIN_SECRET_BYTES:
            raise ValueError("`secret` must be whsec_ and then the output of `openssl rand -base64 32`")


class SmsLog(_Provider, frozen=True, tag="log"):
    """Writes each text, with its live code, to the log and the inbox."""


SmsProvider = Twilio | Plivo | Telnyx | Msg91 | Sns | Vonage | SmsWebhook | SmsLog
SmsProviders = Annotated[tuple[SmsProvider, ...], Meta(max_length=_MAX_PROVIDERS)]
EmailProviders = Annotated[tuple[Smtp, ...], Meta(max_length=_MAX_PROVIDERS)]
